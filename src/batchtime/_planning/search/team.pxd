# Annealers that share one chain. Each has its own copy of the plan, on which it tries a few moves in each of its turns.
# It takes them all back, and posts the edits of those that would be accepted. Then every member decides again on each
# turn's moves, in order, so the copies stay equal. A turn begins before the last few are decided, so all work at once.
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._planning.search.types cimport LOG_WORDS, MoveLog


cdef extern from "gate.h" nogil:
    void post(int64_t* place, int64_t value)
    int64_t read_posted(const int64_t* place)
    int64_t take_ticket(int64_t* counter)
    void wait_a_little(int64_t waits)


cdef struct Post:
    int64_t turns  # up to the one that it holds
    MoveLog log


cdef struct Team:
    Post* posts  # a ring
    int64_t* tickets  # how many turns have been claimed, beyond each member's first
    const int64_t* has_broken_up
    Py_ssize_t size, member, ring_length, turn_moves
    Py_ssize_t lag  # a turn waits for the one so many before it
    bint is_repeatable  # turns go round, and see just what they must. Else the faster take more, and see all they can


cdef inline void copy_log(MoveLog* log, const MoveLog* source) noexcept nogil:
    """In one go, as each line of memory that passes between two cores takes as long as an edit."""
    memcpy(log, source, sizeof(MoveLog) - (LOG_WORDS - source.length) * sizeof(int64_t))


cdef inline Py_ssize_t end_turn(const Team* team, Py_ssize_t turn, const MoveLog* log) noexcept nogil:
    """Gives the member's next. It claims that first, so that the others cannot go round the ring while it has none."""
    cdef Post* own = team.posts + turn % team.ring_length
    cdef Py_ssize_t later = team.size + (turn if team.is_repeatable else take_ticket(team.tickets))
    copy_log(&own.log, log)
    post(&own.turns, turn + 1)
    return later


cdef inline bint fetch_turn(const Team* team, Py_ssize_t turn, Py_ssize_t next_turn, MoveLog* log) noexcept nogil:
    """False if the member should take its next turn first, or the team has broken up."""
    cdef const Post* wanted = team.posts + turn % team.ring_length
    cdef bint is_due = turn + team.lag <= next_turn
    cdef int64_t waits = 0
    if team.is_repeatable and not is_due:
        return False
    while read_posted(&wanted.turns) <= turn:
        if not is_due or read_posted(team.has_broken_up):
            return False
        wait_a_little(waits)
        waits += 1
    copy_log(log, &wanted.log)
    return True
