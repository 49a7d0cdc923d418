"""The kernels of one period."""
