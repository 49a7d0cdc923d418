"""One chain of simulated annealing, which runs without the GIL."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int64_t, uint64_t

from batchtime._input.values cimport data_of, new_vector
from batchtime._planning.moves.building cimport grow
from batchtime._planning.moves.full_clocks cimport fill_clocks
from batchtime._planning.moves.kept_amounts cimport keep_amounts, pass_on_overruns
from batchtime._planning.moves.table cimport RESTORE, SHIFT, Kind, start_move
from batchtime._planning.search.acceptance cimport (
    Acceptance, accept, demerits_of, gain_of, is_hopeless, save_if_best, settle,
)
from batchtime._planning.search.breaches cimport cut_breaches, next_in_breach
from batchtime._planning.search.changes cimport count_missing
from batchtime._planning.search.draws cimport exponential, sometimes, usually
from batchtime._planning.search.edits cimport end_move, note_idle, repeat_move
from batchtime._planning.search.estimates cimport assume_for_first_plan, draw_assumptions
from batchtime._planning.search.excess cimport cut_excess, next_suspect, take_time_everywhere
from batchtime._planning.search.operators cimport (
    KEPT_AMOUNTS, REPAIRS, Operator, Operators, Repair, adapt_odds, some_operator,
)
from batchtime._planning.search.penalties cimport Penalties, adapt_penalties, count_breaches, count_plan, hold_penalties
from batchtime._planning.search.ranking cimport is_better
from batchtime._planning.search.tally cimport PER_PLAN, PER_PRODUCT, Tally
from batchtime._planning.search.types cimport NO_NUMBER, MoveLog, Product, Search, SearchSpace, Slot
from batchtime._schedule.queries cimport DEFAULT, Schedule, score_of, shape_of, state_of

import numpy as np

cnp.import_array()


cdef enum:
    SEGMENT = 256  # moves
    LOG_WORDS = 1 << 17


cdef inline void repair_with(
    Repair repair, Search* search, const Acceptance* acceptance, int64_t spared, double allowance, bint may_give_up
) noexcept nogil:
    """It mostly gives up early on a move that loses too much already."""
    if repair == KEPT_AMOUNTS:
        keep_amounts(search, spared)
        if may_give_up and not sometimes(search):
            search.has_failed |= gain_of(acceptance, search, allowance, True) + allowance < 0
        pass_on_overruns(search, spared)
    else:
        search.has_failed |= may_give_up and usually(search) and is_hopeless(acceptance, search, allowance)
        fill_clocks(search, spared)
        search.has_failed |= score_of(search.state).overtime > acceptance.score.overtime


cdef inline void make_move(Search* search, Acceptance* acceptance, Operators* operators, double* losses) noexcept nogil:
    """Unless `losses` is NULL, it takes what a move that changes more than times would lose, under its repair."""
    cdef Py_ssize_t chosen = some_operator(operators, search), moves = acceptance.penalties.moves
    cdef Operator* used = operators.each + chosen
    cdef bint is_dear
    if moves % 4 == 0:
        is_dear = acceptance.penalties.excess > search.parameters.dear_penalty * search.space.unit_worth
        is_dear &= acceptance.score.excess > score_of(acceptance.best).excess
        search.suspect = next_suspect(search) if is_dear and moves % 8 else NO_NUMBER
        if acceptance.demerits.terms.breach and moves % 16 == 0:
            search.suspect = next_in_breach(search)
    search.effort, search.has_rearranged = 2, False
    draw_assumptions(search, acceptance.penalties.excess)
    cdef int64_t spared = start_move(search, <Kind>(chosen // REPAIRS))
    cdef double allowance = acceptance.temperature * exponential(search)
    repair_with(<Repair>(chosen % REPAIRS), search, acceptance, spared, allowance, losses == NULL)
    cdef double gain = gain_of(acceptance, search, allowance, False)
    if losses != NULL and chosen // REPAIRS > SHIFT and not search.has_failed:
        losses[chosen % REPAIRS] = -gain
    if settle(acceptance, search, gain, allowance):
        used.reward += abs(gain)
        if search.has_rearranged:
            used.progress += min(abs(gain), search.parameters.most_progress * acceptance.temperature)
    used.effort += search.effort
    count_plan(&acceptance.penalties, acceptance.score, score_of(acceptance.best), operators.kept_share)
    if search.terms != NULL:
        count_breaches(&acceptance.penalties, search)


@cython.final
cdef class Annealer:
    """It edits `current`, and `best` is the best plan that it has met, or the nearest to fitting."""

    cdef readonly Schedule current, best
    cdef object space, start, log_words, missing_on, time_prices  # they own the arrays
    cdef object terms, kept_idle
    cdef Tally tally
    cdef Search search
    cdef Acceptance acceptance
    cdef Operators operators

    def __cinit__(self, space, Schedule start not None, uint64_t seed, parameters, int64_t change_cost=0, terms=None):
        cdef Search* search = &self.search
        search.shape = shape_of(state_of(start))
        cdef Py_ssize_t i, clocks = search.shape.clock_count
        self.space, self.start, self.current, self.best = space, start, start.copy(), start.copy()
        search.state, self.acceptance.best, search.random_state = state_of(self.current), state_of(self.best), seed
        search.space = SearchSpace(
            <const Product*>data_of(space.products), data_of(start.rate), data_of(start.width),
            data_of(start.machine_width), data_of(space.colour), data_of(space.members),
            data_of(space.colour_start), data_of(space.open_clocks), data_of(space.span), data_of(space.fixed),
            data_of(space.stock_limit), data_of(space.fixed_inflow), data_of(space.unit_cost),
            <double*>(NULL if space.term_cost is None else data_of(space.term_cost)),
            len(space.open_clocks), space.fixed.sum(), space.least_time, space.unit_worth, space.time_worth)
        search.parameters = parameters._asdict()
        search.parameters.run_penalty += 0 if space.has_changeover_costs else parameters.free_run_penalty
        search.suspect, search.last_period = NO_NUMBER, search.shape.periods - 1
        self.missing_on, self.time_prices = new_vector(clocks), np.empty(clocks)
        self.acceptance.missing_on, search.time_prices = data_of(self.missing_on), <double*>data_of(self.time_prices)
        if change_cost and len(start) > search.space.fixed_count:
            search.start, self.acceptance.change_cost = state_of(start), change_cost
        for i, odds in enumerate([repair_odds for _, *odds in parameters.move_odds for repair_odds in odds]):
            self.operators.each[i].first_odds = 0 if i // REPAIRS == RESTORE and search.start == NULL else odds
        adapt_odds(&self.operators, &search.parameters)
        self.time_price = parameters.first_penalty * space.time_worth
        self.acceptance.penalties.lack = parameters.soft_penalty * space.time_worth
        if terms:
            self.terms, self.tally = terms, terms.tally(self.current)
            search.terms, self.kept_idle = &self.tally.states, new_vector(clocks)
            self.acceptance.demerits.terms = self.acceptance.best_demerits.terms = search.terms.charges
            for i, worth in enumerate(space.breach_worth):
                term = search.terms.each + i
                term.best_total, term.worth = term.total, worth
                term.price = parameters.hard_penalty * worth
                for entry in range(term.entries):
                    term.prices[entry] = term.price
                search.has_product_terms |= term.scope == PER_PRODUCT or term.scope == PER_PLAN
                if term.scope != PER_PRODUCT:
                    search.kept_idle = data_of(self.kept_idle)
        self.start_afresh()

    @property
    def value(self):
        """The best plan's profit less the terms, or None if it does not fit."""
        charges = self.acceptance.best_demerits.terms
        return self.best.profit - charges.cost if self.best.fits and not charges.breach else None

    @property
    def time_price(self):
        """Of overtime. Setting it gives every clock the same."""
        return self.acceptance.penalties.time

    @time_price.setter
    def time_price(self, double price):
        self.time_prices[:] = self.acceptance.penalties.time = price

    def beats(self, Annealer other not None):
        return is_better(
            self.acceptance.best, self.acceptance.best_demerits, other.acceptance.best, other.acceptance.best_demerits,
            self.acceptance.change_cost)

    def go_on_from(self, Schedule plan not None):
        self.check_terms()
        self.current.copy_from(plan)
        if self.tally is not None:
            self.tally.recount()
            self.acceptance.demerits.terms = self.search.terms.charges
        self.start_afresh()

    cdef void start_afresh(self) noexcept:
        for clock in range(0 if self.search.kept_idle == NULL else self.search.shape.clock_count):
            note_idle(&self.search, clock)
        self.acceptance.penalties.excess = self.search.parameters.first_penalty * self.search.space.unit_worth
        self.acceptance.score = score_of(self.search.state)
        self.acceptance.demerits.missing = count_missing(&self.search, self.acceptance.missing_on)

    def check_terms(self):
        """Count them afresh, for its own plan and for the best."""
        if self.tally is not None:
            each = self.search.terms.each
            self.terms.check(self.current, [each[i].kept_total for i in range(self.search.terms.count)])
            self.terms.check(self.best, [each[i].best_total for i in range(self.search.terms.count)])

    cdef int raise_terms_error(self) except -1:
        return 0 if self.tally is None else self.tally.raise_error()

    def follow(self, Annealer leader not None, int64_t first_period, int64_t last_period):
        """Take the leader's plan and penalties, and start moves only in those periods. A follower logs its moves."""
        self.search.first_period, self.search.last_period = first_period, last_period
        if leader is not self:
            self.current.copy_from(leader.current)
            if self.tally is not None:
                self.tally.follow(leader.tally)
            self.acceptance.demerits = leader.acceptance.demerits
            self.start_afresh()
            self.acceptance.penalties, self.time_prices[:] = leader.acceptance.penalties, leader.time_prices
            self.operators = leader.operators
            if self.log_words is None:
                self.log_words = new_vector(LOG_WORDS)
            self.search.log = MoveLog(data_of(self.log_words), 0, 0, LOG_WORDS)

    def take_moves_of(self, Annealer follower not None):
        """Decide again on each move that a follower kept, by the same draw, as it may no longer pay."""
        cdef const int64_t* words = follower.search.log.words
        cdef const int64_t* end = words + follower.search.log.kept_length
        cdef double gain, allowance = 0
        with nogil:
            while words < end:
                words = repeat_move(&self.search, words, &allowance)
                gain = gain_of(&self.acceptance, &self.search, allowance, False)
                settle(&self.acceptance, &self.search, gain, allowance)
            self.offer_plan()
        self.raise_terms_error()

    cdef void offer_plan(self) noexcept nogil:
        save_if_best(&self.acceptance, &self.search, demerits_of(&self.acceptance, &self.search, False))

    def cut_back(self, bint is_for_good):
        """Take out the overtime and the excess: for good, or only so that there is a plan to hand over at any time.

        Overtime that only fixed runs could make up for is no gain, so the cuts that risk it come second.
        """
        cdef Search* search = &self.search
        cdef int step
        with nogil:
            search.assumed.keeps_idle = False
            for step in range(3):
                if step:
                    cut_excess(search, step == 2)
                else:
                    take_time_everywhere(search)
                self.offer_plan()
                if is_for_good and score_of(search.state).overtime <= self.acceptance.score.overtime:
                    accept(&self.acceptance, search, 0)
                elif is_for_good:
                    end_move(search, False, 0)
            end_move(search, False, 0)
            if is_for_good and self.acceptance.demerits.terms.breach:
                cut_breaches(&self.acceptance, search)
                self.offer_plan()
        self.raise_terms_error()

    def grow(self, Py_ssize_t first, Py_ssize_t end, Py_ssize_t tries):
        """Give each of those open clocks one more run, the best of some tries, if it pays. Gives how many did."""
        cdef Search* search = &self.search
        cdef const int64_t* clock
        cdef Py_ssize_t i, grown = 0
        cdef double gain
        with nogil:
            assume_for_first_plan(search, self.acceptance.penalties.excess)
            for i in range(max(first, 0), min(end, search.space.open_count)):
                clock = search.space.open_clocks + 2 * i
                grow(search, Slot(clock[0], clock[1], DEFAULT), -1, tries)
                search.has_failed |= score_of(search.state).overtime > self.acceptance.score.overtime
                gain = gain_of(&self.acceptance, search, 0, False)
                grown += settle(&self.acceptance, search, gain, 0) and gain > 0
            self.offer_plan()
        self.raise_terms_error()
        return grown

    def advance(self, Py_ssize_t moves, stage, losses=None):
        """At one Stage of the cooling. `losses` is an array of floats, (moves, repairs)."""
        cdef Search* search = &self.search
        cdef Penalties* penalties = &self.acceptance.penalties
        cdef double least = stage.least_penalty, most = stage.most_penalty
        cdef double* sample = NULL if losses is None else <double*>data_of(losses)
        cdef Py_ssize_t i
        self.acceptance.temperature, penalties.speed_up = stage.temperature, stage.speed_up
        self.acceptance.run_penalty = search.parameters.run_penalty
        self.acceptance.run_penalty += stage.run_penalty * (1 - self.operators.kept_share)
        penalties.allowed_excess, penalties.allowed_overtime = stage.allowed_excess, stage.allowed_overtime
        with nogil:
            for i in range(moves):
                if i == 0 or penalties.moves == 0:
                    hold_penalties(penalties, search, least, most)
                make_move(search, &self.acceptance, &self.operators, sample + i * REPAIRS if sample else sample)
                if penalties.moves == SEGMENT:
                    adapt_penalties(penalties, search, self.operators.kept_share)
                    if self.acceptance.temperature:
                        adapt_odds(&self.operators, &search.parameters)
            self.offer_plan()
        self.raise_terms_error()

    def force(self, int kind, repair=None):
        """For tests: make one move, with the repair of that number or none, whatever it loses. False if it failed."""
        draw_assumptions(&self.search, self.acceptance.penalties.excess)
        cdef int64_t spared = start_move(&self.search, <Kind>kind)
        if repair is not None:
            repair_with(<Repair><int>repair, &self.search, &self.acceptance, spared, 0, False)
        return settle(&self.acceptance, &self.search, 1, 0)
