"""What a plan or a solved problem comes to, for people and for other programs."""
