"""asktell's tables, transactions and migrations, on SQLite and PostgreSQL.

Each module of queries takes the `Transaction` that `Database` opened. What the search stores here
is opaque bytes and text.
"""
