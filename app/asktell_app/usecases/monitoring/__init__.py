"""Watching a session: its thinned history and its workers."""
