"""What an algorithm may use: the interface, ranking, repair and saved state."""
