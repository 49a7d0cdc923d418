"""Schedule: its plant, its runs, and the plan that follows from them."""
