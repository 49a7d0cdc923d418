"""Results and errors, and `explain` and `check` on plain arrays."""
