"""What every run has: a budget, a clock, a log and a result."""
