"""Rebuild docs/reproduction.md: the four papers' published figures beside ours."""
