"""Toolboxes, and the two loops that run them."""
