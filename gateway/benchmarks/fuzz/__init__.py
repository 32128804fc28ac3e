"""Looks for input that crashes or hangs a reader or the API. docs/limits.md has the last run."""
