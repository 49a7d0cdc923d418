# Moves that change which products run side by side.
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport add_lane, drop_lane, fill, trim
from batchtime._planning.moves.choices cimport near_run_of_colour
from batchtime._planning.moves.timing cimport perhaps_retime
from batchtime._planning.search.draws cimport below, one_in
from batchtime._planning.search.edits cimport change_run, clock_with, colour_of, copy_lanes, numbered
from batchtime._planning.search.estimates cimport rate_of
from batchtime._planning.search.types cimport NO_NUMBER, Lanes, Search
from batchtime._schedule.queries cimport StoredRun


cdef inline int64_t relane(Search* search, const StoredRun* run, int dropped) noexcept nogil:
    """So many of its lanes go, and others of its colour fill the width. With -1, one goes and none comes."""
    cdef Lanes batch
    cdef int64_t barred = -1, number = run.number
    copy_lanes(&batch, run)
    for _ in range(min(1 if dropped < 0 else dropped, batch.count)):
        barred = drop_lane(&batch, below(search, batch.count))
    cdef Py_ssize_t kept = batch.count
    if dropped >= 0:
        fill(search, &batch, kept, colour_of(search, run), clock_with(run), run.time, barred)
    cdef int64_t newcomer = batch.product[kept] if batch.count > kept else -1
    if batch.count and (barred >= 0 or newcomer >= 0) and change_run(search, run, &batch, run.time, NULL):
        if newcomer >= 0:
            perhaps_retime(search, number, newcomer)
    return number


cdef inline void put_lane(Search* search, int64_t number, Lanes* batch, int64_t product, int64_t barred) noexcept nogil:
    """The run gets the batch with one more lane, of a product or of -1 for none, trimmed and filled to its width."""
    cdef const StoredRun* run = numbered(search, number)
    if product >= 0:
        add_lane(batch, batch.product[0] if batch.count else product)
        batch.product[0] = product
    trim(search, batch, run.machine)
    if not one_in(search, 4):
        fill(search, batch, batch.count, colour_of(search, run), clock_with(run), run.time, barred)
    if change_run(search, run, batch, run.time, NULL) and product >= 0:
        perhaps_retime(search, number, product)


cdef inline int64_t trade_lanes(Search* search, const StoredRun* run, int takes_one) noexcept nogil:
    """It gives a lane to another run of its colour, and may take one of that."""
    cdef const StoredRun* other = near_run_of_colour(search, run)
    cdef Lanes ours, theirs
    if other == NULL:
        return relane(search, run, 1)
    cdef int64_t number = run.number
    copy_lanes(&ours, run)
    copy_lanes(&theirs, other)
    cdef int64_t given = drop_lane(&ours, below(search, ours.count))
    cdef int64_t taken = drop_lane(&theirs, below(search, theirs.count)) if takes_one else -1
    if given != taken and rate_of(search, other.machine, given):
        put_lane(search, other.number, &theirs, given, taken)
        put_lane(search, number, &ours, taken, given)
    return NO_NUMBER
