"""What `mac` adds for sums and costs. A plain problem compiles none of it."""
