"""Trials to and from spreadsheets."""
