"""The kernels of a Horizon."""
