"""The commands that need no server installed: `work`, `ask`, `tell` and `report`.

They are written with Click, because Typer alone is five times the size of the client. The full
`asktell` command mounts them beside its own, and shares their helpers.
"""
