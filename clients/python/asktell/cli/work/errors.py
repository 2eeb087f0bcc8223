"""What ends `asktell work` at no cost to the budget."""


class SetupError(Exception):
    """No trial can be run with this command and these files. The message says what to change."""
