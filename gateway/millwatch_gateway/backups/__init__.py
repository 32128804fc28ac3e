"""Backups: one file with the database and the folder's secrets, and putting one back."""
