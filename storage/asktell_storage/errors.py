"""What can go wrong with a database."""

BUSY = "the database is busy"


class StorageError(Exception):
    """The database cannot be used as it is set up. Trying again will not help."""


class DatabaseUnavailableError(StorageError):
    """The database is busy, full or out of reach. The same call may work later."""
