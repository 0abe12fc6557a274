"""Cycles with the best value per time."""
