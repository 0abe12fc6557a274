"""The connections of a span of time, with transfers, live updates and odds."""
