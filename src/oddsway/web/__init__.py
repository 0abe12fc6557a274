"""The journey planner as a service: one process that listens, and workers that plan."""
