"""Operators that minimise costs."""
