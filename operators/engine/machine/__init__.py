"""What extends Numba: how kernels are compiled, cached and given their arrays."""
