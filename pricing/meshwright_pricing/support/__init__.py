"""What all kernels use: array types, compilation and its cache, small loops."""
