"""Several gateways on one PostgreSQL database. A gateway on SQLite runs none of this."""
