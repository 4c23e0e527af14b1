"""Running work quickly: compiled kernels, workers, clusters and the user's own functions."""
