"""The one place that talks to outside solvers."""
