"""What the server's own commands print with."""

from asktell.cli.output import BAD_INPUT, fail, note, print_json, print_table
from asktell_app.cli.options import AsJson

__all__ = ["BAD_INPUT", "AsJson", "fail", "note", "print_json", "print_table"]
