"""Local searches. Each runs alone, or as the `improve` operator of a toolbox."""
