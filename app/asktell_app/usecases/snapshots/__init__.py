"""Saving a whole session as one document, and restoring it."""
