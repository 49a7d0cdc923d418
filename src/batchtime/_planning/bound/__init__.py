"""A profit that no plan passes."""
