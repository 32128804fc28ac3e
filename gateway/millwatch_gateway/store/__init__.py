"""The database. Each table has a module of functions that take an open connection."""

from millwatch_gateway.store.database import Store
from millwatch_gateway.store.engines import sqlite_url

__all__ = ["Store", "sqlite_url"]
