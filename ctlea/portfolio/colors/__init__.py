"""The search for the fewest colours."""
