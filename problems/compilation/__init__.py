"""From a model to the flat arrays that kernels search."""
