"""The kinds of global constraint, one to a file. `kind.py` says what a kind must give."""
