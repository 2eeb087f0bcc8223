"""What a search's trials say about the function: predictions, importance and hypervolume."""
