"""`solve`, and how it chooses and combines searches."""
