"""Lay a ledger out, open and copy it, and widen its cells."""

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from batchtime._kernels.schedule.types cimport SAFETY, Member


cdef inline Py_ssize_t cell_count(const Stores* stores) noexcept nogil:
    """The records, three buffers of each kind, and a journal with one record to spare."""
    return (2 * stores.products + 3 * (3 + stores.sets) + 2 * (stores.products + 1)) * stores.length


cdef Py_ssize_t ledger_bytes(const Stores* stores) noexcept nogil:
    """There is always room for wide cells."""
    return (cell_count(stores) + 4 * stores.products + 2) * sizeof(int64_t)


cdef inline Py_ssize_t place_buffers(Buffers* buffers, Py_ssize_t offset, Py_ssize_t cells) noexcept nogil:
    buffers[0] = Buffers(offset, offset, offset + cells, offset + 2 * cells)
    return offset + 3 * cells


cdef void place_ledger(Ledger* ledger, const Stores* stores, void* memory) noexcept nogil:
    """Both the ledger and the memory are all 0."""
    ledger.stores, ledger.cells, ledger.epoch = stores[0], memory, 1
    cdef Py_ssize_t offset = place_buffers(&ledger.held, 2 * stores.products * stores.length, 2 * stores.length)
    ledger.journal = place_buffers(&ledger.offered, offset, (1 + stores.sets) * stores.length)
    ledger.saved_in = <int64_t*>memory + cell_count(stores)
    cdef Py_ssize_t shared = scratch_words(stores, 0), room = LOCAL_WORDS - CACHE_LINE // sizeof(int64_t) - shared
    ledger.most_local_members = room // (scratch_words(stores, 1) - shared) if room >= 0 else -1
    ledger.journal_product = ledger.saved_in + stores.products
    ledger.unchanged_in = ledger.journal_product + stores.products + 1
    ledger.unchanged = ledger.unchanged_in + stores.products
    ledger.most_estimated[0], ledger.most_estimated[1] = 2.0**60 / stores.length, 2.0**29 / stores.length


cdef int64_t open_ledger(Ledger* ledger, const Opening* opening, int64_t other_costs) noexcept nogil:
    cdef void* scratch = malloc(scratch_words(&ledger.stores, 1) * sizeof(int64_t))
    if scratch == NULL:
        return NO_SCRATCH
    ledger.totals.turnover, ledger.totals.money[<int>SAFETY] = opening.turnover, opening.safety
    ledger.is_narrow = ledger.stores.tables[1].products != NULL and opening.turnover >> 29 == 0
    cdef int outcome = kernels_of(ledger).open_ledger(ledger, opening, scratch)
    free(scratch)
    cdef Edit nothing = Edit(NULL, 0, 0, 0, 0, other_costs, False)
    return outcome or ask_ledger(MAKE, ledger, &nothing, NULL)


cdef inline void copy_cells(
    Ledger* ledger, Py_ssize_t offset, const Ledger* source, Py_ssize_t source_offset, Py_ssize_t rows
) noexcept nogil:
    cdef Py_ssize_t size = sizeof(int32_t) if source.is_narrow else sizeof(int64_t)
    memcpy(
        <char*>ledger.cells + offset * size, <const char*>source.cells + source_offset * size,
        rows * source.stores.length * size)


cdef inline void copy_sums(Ledger* ledger, const Ledger* source) noexcept nogil:
    copy_cells(ledger, ledger.held.current, source, source.held.current, 2)
    copy_cells(ledger, ledger.offered.current, source, source.offered.current, 1 + source.stores.sets)


cdef void copy_ledger(Ledger* ledger, const Ledger* source) noexcept nogil:
    """It takes the source's kind of cells too. A keep must follow."""
    copy_cells(ledger, 0, source, 0, 2 * source.stores.products)
    copy_sums(ledger, source)
    ledger.totals, ledger.is_narrow = source.totals, source.is_narrow


cdef inline void widen_cells(Ledger* ledger, Py_ssize_t count) noexcept nogil:
    cdef int32_t cell
    while count:
        count -= 1
        memcpy(&cell, <int32_t*>ledger.cells + count, sizeof(int32_t))  # as bytes, since the two kinds overlap
        (<int64_t*>ledger.cells)[count] = cell
    ledger.is_narrow = False


cdef int64_t ask_excerpt(Task task, const Ledger* ledger, const Edit* edit, Totals* totals) noexcept nogil:
    """Ask a wide copy of the sums and of the members' records, since a question must leave the ledger as it is."""
    cdef Ledger excerpt = ledger[0]
    cdef Edit renumbered = edit[0]
    cdef Py_ssize_t i, length = ledger.stores.length, cells = (2 * edit.count + 3 + ledger.stores.sets) * length
    excerpt.cells = malloc(cells * sizeof(int64_t) + edit.count * sizeof(Member))
    if excerpt.cells == NULL:
        return NO_SCRATCH
    excerpt.held.current, excerpt.offered.current = 2 * edit.count * length, 2 * (edit.count + 1) * length
    renumbered.members = <Member*>(<int64_t*>excerpt.cells + cells)
    copy_sums(&excerpt, ledger)
    for i in range(edit.count):
        copy_cells(&excerpt, 2 * i * length, ledger, 2 * edit.members[i].product * length, 2)
        renumbered.members[i] = edit.members[i]
        renumbered.members[i].record = i
    widen_cells(&excerpt, cells)
    cdef int64_t outcome = ask_kernel(task, &excerpt, &renumbered, totals)
    free(excerpt.cells)
    return outcome


cdef int64_t ask_wide_kernel(Task task, Ledger* ledger, const Edit* edit, Totals* totals) noexcept nogil:
    """For a narrow ledger. An edit that is not refused widens it for good, so no search pays for that twice."""
    cdef Totals unused
    if task != MAKE:
        return ask_excerpt(task, ledger, edit, totals)
    cdef int64_t outcome = ask_excerpt(PRICE, ledger, edit, &unused)
    if outcome:
        return outcome
    widen_cells(ledger, cell_count(&ledger.stores))
    return ask_kernel(MAKE, ledger, edit, NULL)
