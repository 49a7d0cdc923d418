"""Pictures, through matplotlib: of a whole plan, and of one batch."""
