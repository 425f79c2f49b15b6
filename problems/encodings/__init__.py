"""Familiar problems, stated as constraints."""
