"""Simulated annealing: its course, its chains, and what decides on a move."""
