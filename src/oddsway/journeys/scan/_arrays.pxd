# The arrays of a ScanInput as C sees them, for the kernels of this folder. timetable/connections.py describes them.

cdef class Arrays:
    cdef const long long[::1] departs, arrives
    cdef const int[::1] board, alight, run, delay, late, own_patience
    cdef const double[::1] chance
    cdef const int[::1] delay_start, delay_seconds, headway
    cdef const double[::1] delay_chance
    cdef const int[::1] gate_stop, next_gate, same_stop, timed
    cdef const int[::1] out_start, out_gate, out_seconds, in_start, in_gate, in_seconds
    cdef int rows, stops, gates, run_count, patience, hold
    cdef const unsigned char[::1] instant
    cdef bint has_transfers


cdef class GoalArrays(Arrays):
    cdef const int[::1] egress
    cdef long long deadline
    cdef double prize, per_second, lost, boarding_penalty, walking_penalty, least_gain


cdef inline double worth(GoalArrays goal, long long time) noexcept nogil:
    """As ``Goal.worth``."""
    return goal.prize + goal.per_second * (goal.deadline - time) if time <= goal.deadline else goal.lost


cdef inline int seated_run(int alight) noexcept nogil:
    """The run that an ``alight`` below -1 carries seated travellers on into."""
    return -2 - alight


cdef inline int stop_of(Arrays arrays, int gate) noexcept nogil:
    return gate if gate < arrays.stops else arrays.gate_stop[gate]


cdef inline long long arrival(Arrays arrays, int row, int delay_seconds) noexcept nogil:
    if arrays.late.shape[0]:
        delay_seconds = max(delay_seconds + arrays.late[row], 0)
    return arrays.arrives[row] + delay_seconds


cdef inline bint is_instant(Arrays arrays, int row) noexcept nogil:
    """Whether the connection can feed one that leaves in the same second."""
    if arrays.instant.shape[0] == 0 or arrays.arrives[row] != arrays.departs[row]:
        return False
    return arrays.alight[row] >= 0 and arrays.instant[arrays.alight[row]]


cdef inline long long given_up(Arrays arrays, int row) noexcept nogil:
    return arrays.departs[row] + (arrays.own_patience[row] if arrays.own_patience.shape[0] else arrays.patience)


cdef inline int timed_gate(Arrays arrays, int row) noexcept nogil:
    """The gate of the timed transfers that wait for this connection, or -1. Nothing waits for a slot."""
    if arrays.timed.shape[0] == 0 or arrays.headway[arrays.delay[row]]:
        return -1
    return arrays.timed[arrays.alight[row]]


cdef inline long long waited_from(Arrays arrays, int row, long long time) noexcept nogil:
    """The earliest departure that waits for this connection if it arrives then."""
    return max(time - arrays.hold, arrays.arrives[row])
