"""Complete search on CaDiCaL."""
