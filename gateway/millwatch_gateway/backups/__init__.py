"""Backups: one file with the database and the folder's secrets, and putting one back.

A backup that was cut short is replaced, with a warning, and no other kind of file is overwritten.
On PostgreSQL, an overdue backup is reported only in a data folder that has had one. A restore of
SQLite is safe against a power cut.
"""
