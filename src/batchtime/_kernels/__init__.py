"""The algorithms, which need no GIL and no Python objects, and the means to run them."""
