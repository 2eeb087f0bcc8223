"""Parameters, the rules between them, and the way to and from the unit cube."""
