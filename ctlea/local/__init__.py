"""Searches that keep one label and no population."""
