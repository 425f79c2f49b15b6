"""Complete searches, which can prove that there is no solution."""
