"""Says why each late order of a finished plan is late, and what would help."""
