"""The machinery under the toolkit: Numba, the arrays of a run, and the roles."""
