"""What kernels are built from: compiling and caching, and random streams."""
