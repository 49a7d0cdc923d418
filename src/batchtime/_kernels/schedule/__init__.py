"""The kernels of a Schedule."""
