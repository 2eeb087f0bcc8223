"""Evaluating trials until a session is finished: in a loop, in `optimize` or in `asktell work`."""
