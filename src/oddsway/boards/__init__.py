"""Departure boards that reveal today's outcomes on arrival at a stop."""
