"""One period: the functions, Problem and State."""
