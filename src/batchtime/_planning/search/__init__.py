"""What moves are made of: random draws, edits, estimates, and the tally of the terms."""
