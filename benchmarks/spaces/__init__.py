"""How well and how quickly spaces with conditions and rules are searched."""
