"""The walk on a problem with costs or global constraints."""
