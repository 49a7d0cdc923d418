"""Vectors, 128-bit integers and other C that Cython cannot spell."""
