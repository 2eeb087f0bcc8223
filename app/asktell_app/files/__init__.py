"""Files as people and spreadsheets save them.

The server and the command line share these readers, so they import no heavy library.
"""


class FileError(ValueError):
    """A file that cannot be used. The message says where, and what would mend it."""


def quoted(text: str) -> str:
    """A piece of a file as an error message shows it: short and printable."""
    return repr(text if len(text) <= 50 else f"{text[:47]}...")
