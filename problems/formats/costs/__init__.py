"""Readers of problems with costs."""
