"""What one request may ask of the service. docs/reference/serving.md lists these for users."""

HEAD_BYTES = 2**15
QUERY_BYTES = 4096
VALUE_LETTERS = 300
REPEATS = 20
SPAN_DAYS = 4
END_WALK_METRES = 5000
REACH_MINUTES = 360
PLAN_SECONDS = 15
QUEUE_PER_WORKER = 32
STOP_SEARCHES = 64
CONNECTIONS = 1000
IDLE_SECONDS = 30

BUSY = "the service is busy; try again in a moment"


class Unavailable(Exception):
    """A request that is valid, but cannot be answered now. The message is for whoever sent it."""
