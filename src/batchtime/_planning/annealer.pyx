"""One chain of simulated annealing, which runs without the GIL."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int64_t, uint64_t

from batchtime._input.values cimport data_of, new_vector
from batchtime._planning.acceptance cimport (
    Judge, gain_of, is_better, is_hopeless, learn, save_if_best, set_toll, settle, some_kind, take_stock,
)
from batchtime._planning.draws cimport chance, exponential
from batchtime._planning.edits cimport end_move, repeat_move
from batchtime._planning.excess cimport cut_excess, next_suspect
from batchtime._planning.filling cimport grow, mend_clocks, take_time
from batchtime._planning.hunches cimport draw_tastes, take_first_tastes
from batchtime._planning.moves cimport TRADE_TIME, Kind, start_move
from batchtime._planning.types cimport Diary, Outlook, Product, Search, Slot
from batchtime._schedule.clocks cimport clock_of
from batchtime._schedule.run_table cimport DEFAULT
from batchtime._schedule.schedule cimport Schedule

cnp.import_array()


cdef enum:
    LESSON = 256  # moves
    DIARY_WORDS = 1 << 17


cdef inline double make_move(Search* search, Judge* judge, bint is_measuring) noexcept nogil:
    """Gives what other runs or lanes would have lost, if it is measuring that, or else 0."""
    cdef Kind kind = <Kind>some_kind(judge, search)
    cdef bint is_dear
    if judge.moves % 4 == 0:  # once excess is dear, half of the moves seek it out
        is_dear = judge.penalty > 4 * search.outlook.unit_worth
        search.suspect = next_suspect(search) if is_dear and judge.moves % 8 else -1
    search.work = 2
    draw_tastes(search, judge.penalty)
    cdef int64_t spared = start_move(search, kind)
    cdef double allowance = judge.temperature * exponential(search)
    search.has_failed |= not is_measuring and chance(search, 0.75) and is_hopeless(judge, search, allowance)
    mend_clocks(search, spared)
    cdef double gain = gain_of(judge, search.state)
    cdef double loss = -gain if kind > TRADE_TIME and not search.has_failed and -1e300 < gain < 0 else 0
    if settle(judge, search, gain, allowance) and gain < 1e300:
        judge.stir[<int>kind] += abs(gain)
    judge.work[<int>kind] += search.work
    judge.moves += 1
    judge.fitting += search.state.ledger.totals.excess <= judge.leeway
    return loss


@cython.final
cdef class Annealer:
    """It edits `current`, and `best` is the best plan that it has met, or the nearest to fitting."""

    cdef readonly Schedule current, best
    cdef object outlook, diary_words
    cdef Search search
    cdef Judge judge

    def __cinit__(self, outlook, Schedule start not None, uint64_t seed):
        self.outlook, self.current, self.best = outlook, start.copy(), start.copy()
        self.search.state, self.judge.best, self.search.random_state = self.current.state, self.best.state, seed
        self.search.outlook = Outlook(
            <const Product*>data_of(outlook.products), data_of(outlook.colour), data_of(outlook.members),
            data_of(outlook.colour_start), data_of(outlook.open_clocks), data_of(outlook.span), data_of(outlook.fixed),
            data_of(outlook.stock_limit), len(outlook.open_clocks), outlook.fixed.sum(), outlook.least_time,
            outlook.unit_worth, outlook.time_worth)
        self.search.suspect, self.search.last_period = -1, start.state.rules.periods - 1
        self.search.most_units = [2.0 ** bits / start.state.ledger.stores.length for bits in (60, 29)]
        self.judge.penalty = 0.5 * outlook.unit_worth
        learn(&self.judge)

    def beats(self, Annealer other not None):
        return is_better(self.best.state, other.best.state)

    def go_on_from(self, Schedule plan not None):
        self.judge.penalty = 0.5 * self.search.outlook.unit_worth
        self.current.copy_from(plan)

    def follow(self, Annealer leader not None, int64_t first_period, int64_t last_period):
        """Take the leader's plan and penalty, and start moves only in those periods. A follower keeps a diary."""
        self.search.first_period, self.search.last_period = first_period, last_period
        if leader is not self:
            self.current.copy_from(leader.current)
            self.judge.penalty = leader.judge.penalty
            if self.diary_words is None:
                self.diary_words = new_vector(DIARY_WORDS)
            self.search.diary = Diary(data_of(self.diary_words), 0, 0, DIARY_WORDS)

    def take_moves_of(self, Annealer follower not None):
        """Judge again each move that a follower kept, by the same draw, as it may no longer pay."""
        cdef const int64_t* words = follower.search.diary.words
        cdef const int64_t* end = words + follower.search.diary.kept_length
        cdef double allowance = 0
        with nogil:
            while words < end:
                words = repeat_move(&self.search, words, &allowance)
                settle(&self.judge, &self.search, gain_of(&self.judge, self.search.state), allowance)
            save_if_best(&self.judge, self.search.state)

    def take_out_overtime(self):
        cdef Search* search = &self.search
        cdef const int64_t* clock
        cdef Py_ssize_t i
        with nogil:
            for i in range(search.outlook.open_count):
                clock = search.outlook.open_clocks + 2 * i
                draw_tastes(search, self.judge.penalty)
                take_time(search, clock_of(&search.state.clocks, clock[0], clock[1]), -1)
                end_move(search, not search.has_failed, 0)
            save_if_best(&self.judge, search.state)

    cdef void cut_back(self, bint is_for_good) noexcept nogil:
        """Overtime that only fixed runs could make up for is no gain, so the cuts that risk it come second."""
        cdef Search* search = &self.search
        cdef int64_t overtime = search.state.clocks.totals.overtime
        cdef int may_overrun
        for may_overrun in range(2):
            cut_excess(search, may_overrun)
            save_if_best(&self.judge, search.state)
            if is_for_good:
                end_move(search, search.state.clocks.totals.overtime <= overtime, 0)
        end_move(search, False, 0)

    def take_out_excess(self):
        with nogil:
            self.cut_back(True)

    def try_without_excess(self):
        """So that there is a good plan to hand over at any time."""
        with nogil:
            self.cut_back(False)

    def grow(self, Py_ssize_t first, Py_ssize_t end, Py_ssize_t tries):
        """Give each of those open clocks one more run, the best of some tries, if it pays. Gives how many did."""
        cdef Search* search = &self.search
        cdef const int64_t* clock
        cdef Py_ssize_t i, grown = 0
        cdef double gain
        with nogil:
            take_stock(&self.judge, search.state, 0)
            take_first_tastes(search, self.judge.penalty)
            for i in range(max(first, 0), min(end, search.outlook.open_count)):
                clock = search.outlook.open_clocks + 2 * i
                grow(search, Slot(clock[0], clock[1], DEFAULT), -1, tries)
                gain = gain_of(&self.judge, search.state)
                grown += settle(&self.judge, search, gain, 0) and gain > 0
            save_if_best(&self.judge, search.state)
        return grown

    def advance(
        self, Py_ssize_t moves, double temperature, double least_penalty, double most_penalty, double leeway,
        double pace, losses=None,
    ):
        """The penalties are multiples of a unit's worth. `losses` is an array of floats, with one for each move."""
        cdef Judge* judge = &self.judge
        cdef double loss, worth = self.search.outlook.unit_worth
        cdef double* sample = NULL if losses is None else <double*>data_of(losses)
        cdef Py_ssize_t i
        with nogil:
            take_stock(judge, self.search.state, temperature)
            set_toll(judge, &self.search)
            judge.leeway, judge.pace = leeway, pace
            for i in range(moves):
                judge.penalty = max(min(judge.penalty, most_penalty * worth), max(least_penalty, 1e-3) * worth)
                loss = make_move(&self.search, judge, sample != NULL)
                if sample != NULL:
                    sample[i] = loss
                if judge.moves == LESSON:
                    learn(judge)
            save_if_best(judge, self.search.state)
