"""Problems like those that users bring, in two halves of the same kinds.

`tuning` is for developing the search. `reporting` gives the published figures, and stays a fair
test only while no choice in the search is made by looking at it.
"""
