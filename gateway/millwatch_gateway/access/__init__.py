"""Who may do what; docs/security.md is its manual."""
