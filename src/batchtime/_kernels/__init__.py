"""The kernels: one source, built once for each instruction set."""
