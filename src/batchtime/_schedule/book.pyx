"""Check an edit or a question, give it scratch memory, and keep the runs in step with the ledger."""

from libc.stdint cimport INT64_MAX, int64_t, uintptr_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcmp, memcpy

from batchtime._input.listing cimport (
    BAD_ENTRY, BAD_MACHINE, BAD_NUMBER, BAD_PERIOD, BAD_PLACE, BAD_RUN, BUSY, NO_FAULT, NO_MEMORY, OTHER_PLANT,
    OUT_OF_RANGE,
)
from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.schedule.types cimport BAD_PRODUCT, NO_TIME, Buffers, Move, scratch_words
from batchtime._schedule.run_table cimport (
    CACHE_LINE, StoredRun, append_run, cell_of, charge_clock, copy_runs, free_runs, keep_runs, place_of, release_run,
    remove_run, replace_run, reserve_runs, revert_runs, store_run, view_of,
)


cdef enum:
    LOCAL_WORDS = 2048


cdef struct Scratch:
    int64_t* words
    void* heap
    int64_t local[LOCAL_WORDS]


cdef inline void* aligned(void* memory) noexcept nogil:
    return <void*>((<uintptr_t>memory + CACHE_LINE - 1) // CACHE_LINE * CACHE_LINE)


cdef inline bint open_scratch(Scratch* scratch, const Book* book, const Move* move) noexcept nogil:
    cdef Py_ssize_t words = scratch_words(&book.ledger.plant, move)
    scratch.heap, scratch.words = NULL, <int64_t*>aligned(scratch.local)
    if words > LOCAL_WORDS - CACHE_LINE // 8:
        scratch.heap = malloc(words * sizeof(int64_t) + CACHE_LINE)
        scratch.words = <int64_t*>aligned(scratch.heap)
    return scratch.words != NULL


cdef inline Fault close_scratch(Scratch* scratch, int64_t outcome) noexcept nogil:
    """Gives the fault in what a kernel returned."""
    if scratch.heap != NULL:
        free(scratch.heap)
    return NO_FAULT if outcome >= NO_TIME else BAD_ENTRY if outcome == BAD_PRODUCT else OUT_OF_RANGE


cdef inline int64_t* lay_out(Buffers* buffers, int64_t* memory, Py_ssize_t words) noexcept nogil:
    buffers[0] = Buffers(memory, memory, memory + words, memory + 2 * words)
    return memory + 3 * words


cdef Book* new_book(const Plant* plant, const unsigned char* digest) noexcept nogil:
    """With every sum at 0; NULL if there is no memory."""
    cdef Py_ssize_t cells = plant.products * plant.width, clocks = plant.periods * plant.machines
    cdef Py_ssize_t words = 3 * (3 + plant.sets) * plant.width + 2 * cells + 2 * plant.products + clocks
    cdef void* allocation = calloc(sizeof(Book) + words * sizeof(int64_t) + 3 * CACHE_LINE, 1)
    if allocation == NULL:
        return NULL
    cdef Book* book = <Book*>aligned(allocation)
    cdef Ledger* ledger = &book.ledger
    book.allocation, ledger.plant, ledger.epoch = allocation, plant[0], 1
    memcpy(book.digest, digest, DIGEST_BYTES)
    cdef int64_t* memory = lay_out(&ledger.held, <int64_t*>aligned(book + 1), 2 * plant.width)
    ledger.journal = lay_out(&ledger.offered, memory, (1 + plant.sets) * plant.width)
    ledger.net = ledger.journal + cells
    ledger.busy = ledger.net + cells
    ledger.saved_in = ledger.busy + clocks
    ledger.journal_product = ledger.saved_in + plant.products
    if reserve_runs(&book.table, 1):
        return book
    free_book(book)
    return NULL


cdef void free_book(Book* book) noexcept nogil:
    if book != NULL:
        free_runs(&book.table)
        free(book.allocation)


cdef inline void keep_buffers(Buffers* buffers) noexcept nogil:
    if buffers.kept != buffers.current:
        buffers.other, buffers.kept = buffers.kept, buffers.current


cdef inline void start_epoch(Ledger* ledger) noexcept nogil:
    ledger.epoch += 1
    ledger.journal_length = 0


cdef inline void keep_all(Book* book) noexcept nogil:
    keep_buffers(&book.ledger.held)
    keep_buffers(&book.ledger.offered)
    book.ledger.kept_totals = book.ledger.totals
    start_epoch(&book.ledger)
    keep_runs(&book.table)


cdef inline RunView no_run() noexcept nogil:
    return RunView(NULL, 0, 0, 0, 0, 0)


cdef inline Fault apply(Book* book, const Move* move, bint is_last) noexcept nogil:
    cdef Scratch scratch
    if not open_scratch(&scratch, book, move):
        return NO_MEMORY
    return close_scratch(&scratch, kernels.make_move(&book.ledger, move, scratch.words, is_last))


cdef Fault open_book(Book* book, const int64_t* net, int64_t supply) noexcept nogil:
    """Start a new book from the rows of a schedule with no runs."""
    cdef Scratch scratch
    cdef Move move = Move(RunView(NULL, 1, 0, 0, 0, 0), no_run())
    if not open_scratch(&scratch, book, &move):
        return NO_MEMORY
    memcpy(book.ledger.net, net, book.ledger.plant.products * book.ledger.plant.width * sizeof(int64_t))
    book.ledger.totals.supply = supply
    kernels.open_ledger(&book.ledger, scratch.words)
    close_scratch(&scratch, 0)
    move.added.count = 0
    cdef Fault fault = apply(book, &move, True)
    keep_all(book)
    return fault


cdef inline Fault make_up(Move* move, const Book* book, const RunView* run, int64_t replacing) noexcept nogil:
    """The move that puts `run` in the place of another, or of NO_RUN, with its defaults filled in."""
    cdef Py_ssize_t place
    cdef RunView* added = &move.added
    move.removed = no_run()
    if replacing != NO_RUN:
        place = place_of(&book.table, replacing)
        if place < 0:
            return BAD_RUN
        move.removed = view_of(book.table.runs + place)
    added[0] = move.removed
    if run.count != DEFAULT:
        added.product = run.product
        added.count = run.count
    if run.time != DEFAULT:
        added.time = run.time
    if run.setup != DEFAULT:
        added.setup = run.setup
    if run.period != DEFAULT:
        added.period = run.period
    if run.machine != DEFAULT:
        added.machine = run.machine
    if (added.count | added.time | added.setup) < 0:
        return BAD_NUMBER
    if not 0 <= added.period < book.ledger.plant.periods:
        return BAD_PERIOD
    return NO_FAULT if 0 <= added.machine < book.ledger.plant.machines else BAD_MACHINE


cdef inline Fault put(
    Book* book, StoredRun* stored, const RunView* run, int64_t replacing, bint is_last
) noexcept nogil:
    """Store the run, and enter it in the ledger and on its clock. The kernel sees the copy, which cannot change."""
    cdef Move move
    cdef Fault fault = make_up(&move, book, run, replacing)
    if fault:
        return fault
    if not store_run(stored, &move.added):
        return NO_MEMORY
    move.added = view_of(stored)
    fault = apply(book, &move, is_last)
    if fault:
        release_run(stored)
    else:
        charge_clock(stored, 1, book.ledger.busy, book.ledger.plant.machines)
    return fault


cdef Fault add(Book* book, const RunView* run, int64_t* number) noexcept nogil:
    cdef Fault fault = NO_MEMORY
    if not start_writing(&book.gate):
        return BUSY
    if book.table.count < book.table.capacity or reserve_runs(&book.table, book.table.count + 1):
        fault = put(book, book.table.runs + book.table.count, run, NO_RUN, True)
    if not fault:
        number[0] = append_run(&book.table)
    stop_writing(&book.gate)
    return fault


cdef Fault restore_run(
    Book* book, const RunView* run, int64_t number, Py_ssize_t capacity, bint is_last
) noexcept nogil:
    """Add a run under its old number, to a book that no other thread knows, in a table of its old capacity."""
    if not reserve_runs(&book.table, max(capacity, book.table.count + 1)):
        return NO_MEMORY
    if number < 0 or cell_of(&book.table, number)[0]:
        return BAD_RUN
    cdef Fault fault = put(book, book.table.runs + book.table.count, run, NO_RUN, is_last)
    if not fault:
        book.table.next_number = number
        append_run(&book.table)
        keep_all(book)
    return fault


cdef Fault change(Book* book, int64_t number, const RunView* run) noexcept nogil:
    cdef StoredRun stored
    cdef Py_ssize_t place
    if not start_writing(&book.gate):
        return BUSY
    cdef Fault fault = BAD_RUN if number == NO_RUN else put(book, &stored, run, number, True)
    if not fault:
        place = place_of(&book.table, number)
        charge_clock(book.table.runs + place, -1, book.ledger.busy, book.ledger.plant.machines)
        replace_run(&book.table, place, &stored)
    stop_writing(&book.gate)
    return fault


cdef Fault remove(Book* book, int64_t number) noexcept nogil:
    cdef Move move
    cdef Fault fault = BAD_RUN
    if not start_writing(&book.gate):
        return BUSY
    cdef Py_ssize_t place = place_of(&book.table, number)
    if place >= 0:
        move = Move(no_run(), view_of(book.table.runs + place))
        fault = apply(book, &move, True)
    if not fault:
        charge_clock(book.table.runs + place, -1, book.ledger.busy, book.ledger.plant.machines)
        remove_run(&book.table, place)
    stop_writing(&book.gate)
    return fault


cdef Fault keep(Book* book) noexcept nogil:
    if not start_writing(&book.gate):
        return BUSY
    keep_all(book)
    stop_writing(&book.gate)
    return NO_FAULT


cdef Fault revert(Book* book) noexcept nogil:
    if not start_writing(&book.gate):
        return BUSY
    kernels.restore_ledger(&book.ledger)
    start_epoch(&book.ledger)
    revert_runs(&book.table, book.ledger.busy, book.ledger.plant.machines)
    stop_writing(&book.gate)
    return NO_FAULT


cdef inline Fault copy_book(Book* book, const Book* source) noexcept nogil:
    cdef Ledger* ledger = &book.ledger
    cdef const Plant* plant = &ledger.plant
    if not copy_runs(&book.table, &source.table):
        return NO_MEMORY
    memcpy(ledger.held.current, source.ledger.held.current, 2 * plant.width * sizeof(int64_t))
    memcpy(ledger.offered.current, source.ledger.offered.current, (1 + plant.sets) * plant.width * sizeof(int64_t))
    memcpy(ledger.net, source.ledger.net, (ledger.saved_in - ledger.net) * sizeof(int64_t))  # the clocks too
    ledger.totals = source.ledger.totals
    keep_all(book)
    return NO_FAULT


cdef Fault copy_from(Book* book, Book* source) noexcept nogil:
    cdef Fault fault = BUSY
    if book == source:
        return keep(book)
    if memcmp(book.digest, source.digest, DIGEST_BYTES):
        return OTHER_PLANT
    if start_writing(&book.gate):
        if start_reading(&source.gate):
            fault = copy_book(book, source)
            stop_reading(&source.gate)
        stop_writing(&book.gate)
    return fault


cdef Fault find_time(const Book* book, const RunView* run, int64_t replacing, int64_t* time) noexcept nogil:
    cdef Move move
    cdef Scratch scratch
    cdef Fault fault = make_up(&move, book, run, replacing)
    if fault or not open_scratch(&scratch, book, &move):
        return fault or NO_MEMORY
    cdef int64_t longest = kernels.longest_run(&book.ledger, &move, scratch.words)
    if longest >= NO_TIME:
        time[0] = longest
    return close_scratch(&scratch, longest)


cdef Fault find_totals(const Book* book, const RunView* run, int64_t replacing, Totals* totals) noexcept nogil:
    cdef Move move
    cdef Scratch scratch
    cdef Fault fault = make_up(&move, book, run, replacing)
    if fault or not open_scratch(&scratch, book, &move):
        return fault or NO_MEMORY
    if run.time == DEFAULT:
        move.added.time = move.added.setup = 0
    return close_scratch(&scratch, kernels.price_move(&book.ledger, &move, scratch.words, totals))


cdef Fault max_time(Book* book, const RunView* run, int64_t replacing, int64_t* time) noexcept nogil:
    if not start_reading(&book.gate):
        return BUSY
    cdef Fault fault = find_time(book, run, replacing, time)
    stop_reading(&book.gate)
    return fault


cdef Fault run_at(Book* book, int64_t place, int64_t* number) noexcept nogil:
    if not start_reading(&book.gate):
        return BUSY
    cdef bint exists = 0 <= place < book.table.count
    if exists:
        number[0] = book.table.runs[place].number
    stop_reading(&book.gate)
    return NO_FAULT if exists else BAD_PLACE


cdef Fault read_run(Book* book, int64_t number, RunView* run, int64_t* products, Py_ssize_t room) noexcept nogil:
    """Copy its fields, and as many of its products as there is room for."""
    cdef Py_ssize_t i
    if not start_reading(&book.gate):
        return BUSY
    cdef Py_ssize_t place = place_of(&book.table, number)
    if place >= 0:
        run[0] = view_of(book.table.runs + place)
        for i in range(min(run.count, room)):
            products[i] = run.product[i]
        run.product = products
    stop_reading(&book.gate)
    return NO_FAULT if place >= 0 else BAD_RUN


cdef Fault idle(const Book* book, int64_t period, int64_t machine, int64_t* time) noexcept nogil:
    cdef const Plant* plant = &book.ledger.plant
    if not 0 <= period < plant.periods:
        return BAD_PERIOD
    if not 0 <= machine < plant.machines:
        return BAD_MACHINE
    cdef int64_t limit = plant.time_limit[period * plant.machines + machine]
    time[0] = limit if limit == INT64_MAX else limit - book.ledger.busy[period * plant.machines + machine]
    return NO_FAULT


cdef Fault net(const Book* book, int64_t period, int64_t product, int64_t* units) noexcept nogil:
    cdef const Plant* plant = &book.ledger.plant
    if not 0 <= period < plant.periods:
        return BAD_PERIOD
    if not 0 <= product < plant.products:
        return BAD_ENTRY
    units[0] = book.ledger.net[(product + 1) * plant.width - plant.periods + period]
    return NO_FAULT
