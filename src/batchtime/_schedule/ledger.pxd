# The stock ledger's memory, and the calls of its kernels: the narrow ones while they can hold it, and else the wide.
from libc.stdint cimport int32_t, int64_t, uintptr_t
from libc.stdlib cimport free, malloc

from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.schedule.types cimport (
    PAST_RANGE, Buffers, Ledger, LedgerKernels, Edit, Opening, Stores, Totals, scratch_words,
)
from batchtime._schedule.run_table cimport CACHE_LINE


cdef enum:
    NO_SCRATCH = PAST_RANGE - 1  # one more outcome beside a kernel's own
    LOCAL_WORDS = 4096


cdef enum Task:
    PRICE
    MAKE
    LONGEST


cdef Py_ssize_t ledger_bytes(const Stores* stores) noexcept nogil
cdef void place_ledger(Ledger* ledger, const Stores* stores, void* memory) noexcept nogil
cdef int64_t open_ledger(Ledger* ledger, const Opening* opening, int64_t other_costs) noexcept nogil
cdef void copy_ledger(Ledger* ledger, const Ledger* source) noexcept nogil
cdef int64_t ask_wide_kernel(Task task, Ledger* ledger, const Edit* edit, Totals* totals) noexcept nogil


cdef inline void* aligned(void* memory) noexcept nogil:
    return <void*>((<uintptr_t>memory + CACHE_LINE - 1) // CACHE_LINE * CACHE_LINE)


cdef inline const LedgerKernels* kernels_of(const Ledger* ledger) noexcept nogil:
    return &kernels.ledger[ledger.is_narrow][ledger.stores.has_outlets]


cdef inline int64_t ask_kernel(Task task, Ledger* ledger, const Edit* edit, Totals* totals) noexcept nogil:
    """The one for the ledger's cells. Only MAKE writes to the ledger, and only PRICE to `totals`."""
    cdef int64_t local[LOCAL_WORDS]
    cdef int64_t outcome
    cdef void* memory = local
    if edit.count > ledger.most_local_members:
        memory = malloc(scratch_words(&ledger.stores, edit.count) * sizeof(int64_t) + CACHE_LINE)
        if memory == NULL:
            return NO_SCRATCH
    if task == PRICE:
        outcome = kernels_of(ledger).price_edit(ledger, edit, aligned(memory), totals)
    elif task == MAKE:
        outcome = kernels_of(ledger).make_edit(ledger, edit, aligned(memory))
    else:
        outcome = kernels_of(ledger).longest_run(ledger, edit, aligned(memory))
    if memory != <void*>local:
        free(memory)
    return outcome


cdef inline int64_t ask_ledger(Task task, Ledger* ledger, const Edit* edit, Totals* totals) noexcept nogil:
    cdef int64_t outcome = ask_kernel(task, ledger, edit, totals)
    return ask_wide_kernel(task, ledger, edit, totals) if outcome == PAST_RANGE and ledger.is_narrow else outcome


cdef inline int64_t net_of(const Ledger* ledger, int64_t period, int64_t product) noexcept nogil:
    cdef Py_ssize_t cell = (2 * product + 1) * ledger.stores.length - ledger.stores.periods + period
    return (<const int32_t*>ledger.cells)[cell] if ledger.is_narrow else (<const int64_t*>ledger.cells)[cell]


cdef inline int64_t kept_net_of(const Ledger* ledger, int64_t period, Py_ssize_t entry) noexcept nogil:
    """At the last keep, of the product that has that entry in the journal."""
    cdef Py_ssize_t cell = ledger.journal + (2 * entry + 1) * ledger.stores.length - ledger.stores.periods + period
    return (<const int32_t*>ledger.cells)[cell] if ledger.is_narrow else (<const int64_t*>ledger.cells)[cell]


cdef inline void note_unchanged(Ledger* ledger, int64_t product) noexcept nogil:
    ledger.unchanged[ledger.unchanged_count] = product
    ledger.unchanged_count += ledger.unchanged_in[product] != ledger.epoch
    ledger.unchanged_in[product] = ledger.epoch


cdef inline Py_ssize_t list_touched_products(const Ledger* ledger, int64_t* products, Py_ssize_t room) noexcept nogil:
    """As many as there is room for. Gives how many there are."""
    cdef Py_ssize_t i, count = ledger.journal_length
    for i in range(min(count, room)):
        products[i] = ledger.journal_product[i]
    for i in range(ledger.unchanged_count):
        if ledger.saved_in[ledger.unchanged[i]] != ledger.epoch:
            if count < room:
                products[count] = ledger.unchanged[i]
            count += 1
    return count


cdef inline void start_epoch(Ledger* ledger) noexcept nogil:
    ledger.epoch, ledger.journal_length, ledger.unchanged_count = ledger.epoch + 1, 0, 0


cdef inline void keep_buffers(Buffers* buffers) noexcept nogil:
    if buffers.kept != buffers.current:
        buffers.other, buffers.kept = buffers.kept, buffers.current


cdef inline void revert_buffers(Buffers* buffers) noexcept nogil:
    if buffers.current != buffers.kept:
        buffers.other, buffers.current = buffers.current, buffers.kept


cdef inline void keep_ledger(Ledger* ledger) noexcept nogil:
    keep_buffers(&ledger.held)
    keep_buffers(&ledger.offered)
    ledger.kept_totals = ledger.totals
    start_epoch(ledger)


cdef inline void revert_ledger(Ledger* ledger) noexcept nogil:
    kernels_of(ledger).restore_rows(ledger)
    revert_buffers(&ledger.held)
    revert_buffers(&ledger.offered)
    ledger.totals = ledger.kept_totals
    start_epoch(ledger)
