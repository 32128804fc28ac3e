"""Who may call the API, and the record of who did; docs/security.md is its manual."""
