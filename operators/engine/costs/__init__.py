"""The walk on a problem with costs or sums."""
