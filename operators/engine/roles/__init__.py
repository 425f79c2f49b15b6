"""How a function becomes an operator in one of the toolbox's roles."""
