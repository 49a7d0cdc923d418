"""The moves, in a file for each family, and the two ways to repair a plan after one."""
