"""Parameters, and the way to and from the unit cube."""
