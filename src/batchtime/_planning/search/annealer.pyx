"""One chain of simulated annealing, which runs without the GIL."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int64_t, uint64_t

from batchtime._input.values cimport data_of
from batchtime._planning.moves.building cimport grow
from batchtime._planning.moves.full_clocks cimport clear_overruns, fill_clocks
from batchtime._planning.moves.kept_amounts cimport keep_amounts, pass_on_overruns
from batchtime._planning.moves.table cimport RESTORE, SHIFT, Kind, start_move
from batchtime._planning.search.acceptance cimport (
    Acceptance, demerits_of, gain_of, is_acceptable, is_hopeless, save_if_best, settle,
)
from batchtime._planning.search.changes cimport count_changes
from batchtime._planning.search.draws cimport exponential, sometimes, usually
from batchtime._planning.search.edits cimport log_move, note_idle, repeat_move
from batchtime._planning.search.estimates cimport assume_for_cuts, assume_for_first_plan, draw_assumptions
from batchtime._planning.search.excess cimport cut_back, next_suspect
from batchtime._planning.search.lots cimport count_lots, has_habit
from batchtime._planning.search.operators cimport REPAIRS, Operators, adapt_odds, record_move, some_operator
from batchtime._planning.search.orders cimport recount_lateness
from batchtime._planning.search.penalties cimport Penalties, adapt_penalties, count_plan, hold_penalties
from batchtime._planning.search.ranking cimport Demerits, is_better
from batchtime._planning.search.tally cimport PER_PLAN, PER_PRODUCT, Tally
from batchtime._planning.search.team cimport Post, Team, end_turn, fetch_turn, read_posted
from batchtime._planning.search.types cimport (
    HABITS, KEEPS_AMOUNTS, NO_NUMBER, PUSHES, Lot, MoveLog, Node, Order, Pair, Product, Search, SearchSpace, Slot,
)
from batchtime._schedule.queries cimport DEFAULT, Schedule, clock_of, score_of, shape_of, state_of, struct_of_ranks

import numpy as np

cnp.import_array()


cdef enum:
    SEGMENT = 256  # moves


POST_WORDS = sizeof(Post) // sizeof(int64_t)


cdef inline void repair(
    Search* search, const Acceptance* acceptance, int64_t spared, double allowance, bint may_give_up
) noexcept nogil:
    """It mostly gives up early on a move that loses too much already."""
    if has_habit(search, KEEPS_AMOUNTS):
        keep_amounts(search, spared)
        if may_give_up and not sometimes(search):
            search.has_failed |= gain_of(acceptance, search, allowance, True) + allowance < 0
        pass_on_overruns(search, spared)
    else:
        if may_give_up and not search.marked_count and usually(search):
            search.has_failed |= is_hopeless(acceptance, search, allowance)
        fill_clocks(search, spared)
        if search.marked_count:
            clear_overruns(search, spared)
        search.has_failed |= score_of(search.state).overtime > acceptance.score.overtime


cdef inline void make_move(
    Search* search, Acceptance* acceptance, Operators* operators, Py_ssize_t moves, double* losses
) noexcept nogil:
    """Unless `losses` is NULL, it takes what a move that changes more than times would lose, under its repair."""
    cdef Py_ssize_t chosen = some_operator(operators, search)
    cdef bint is_due = acceptance.demerits.terms.breach and moves % 16 == 0
    if moves % 4 == 0:  # while a hard term is broken, one move in four starts from a run that has a part in that
        search.suspect = next_suspect(search, True) if is_due else NO_NUMBER
    search.effort, search.has_rearranged = 2, False
    draw_assumptions(search, acceptance.penalties.excess)
    cdef int64_t spared = start_move(search, <Kind>(chosen // REPAIRS))
    cdef double allowance = acceptance.temperature * exponential(search)
    repair(search, acceptance, spared, allowance, losses == NULL)
    if losses != NULL and chosen // REPAIRS > SHIFT and not search.has_failed:
        losses[chosen % REPAIRS] = -gain_of(acceptance, search, allowance, True)
    cdef double gain = gain_of(acceptance, search, allowance, False)
    cdef bint is_taken
    if search.log == NULL:
        is_taken = settle(acceptance, search, gain, allowance)
    else:
        is_taken = is_acceptable(acceptance, search, gain, allowance)
        log_move(search, is_taken, allowance)
    record_move(operators, search, chosen, abs(gain) * is_taken)


cdef inline int64_t* data_or_null(array) except? NULL:
    return data_of(array) if array.any() else <int64_t*>NULL


cdef SearchSpace struct_of(space) except *:
    s, network = space.schedule, space.network
    return SearchSpace(
        <const Product*>data_of(space.products), <const Node*>data_of(network.nodes),
        <const Pair*>data_of(network.inputs), <const Pair*>data_of(network.users),
        <const Order*>data_of(network.orders), data_of(network.due), data_of(s.rate), data_of(space.width),
        data_of(space.machine_width), data_of(space.max_lanes), data_of(space.colour), data_of(space.members),
        data_of(space.colour_start),
        data_of(space.is_orderless), data_of(space.open_clocks), data_of(space.span), data_of(space.regular_span),
        data_of(space.fixed), data_of(s.stock_limit), data_or_null(space.safety_stock), data_of(s.unit_cost),
        <double*>data_or_null(space.term_cost), <double*>data_of(space.time_worth), space.time_worth.max(),
        space.unit_worth, len(space.open_clocks), space.fixed.sum(), space.least_time, len(network.inputs) > 0,
        space.plant.has_flows)


@cython.final
cdef class Annealer:
    """It edits `current`, and `best` is the best plan that it has met, or the nearest to fitting."""

    cdef readonly Schedule current, best
    cdef object space, terms, time_prices
    cdef list arrays  # which the structs point into
    cdef Tally tally
    cdef Search search
    cdef Acceptance acceptance
    cdef Operators operators
    cdef Team team
    cdef MoveLog log

    def __cinit__(self, space, Schedule start not None, uint64_t seed, parameters, terms=None):
        cdef Search* search = &self.search
        self.space, self.current, self.best, self.arrays = space, start.copy(), start.copy(), []
        search.state, self.acceptance.best, search.random_state = state_of(self.current), state_of(self.best), seed
        search.shape, search.space, search.parameters = shape_of(search.state), struct_of(space), parameters._asdict()
        search.parameters.run_penalty += 0 if space.has_changeover_costs else parameters.free_run_penalty
        search.suspect = NO_NUMBER
        search.ranks, search.weights = struct_of_ranks(space.aim.ranks), <double*>data_or_null(space.aim.weights)
        self.lay_out()
        if space.change_cost:
            search.start, self.acceptance.change_cost = state_of(space.earlier), space.change_cost
        cdef bint can_restore = space.change_cost and len(space.earlier) > search.space.fixed_count
        for i, odds in enumerate([repair_odds for _, *odds in parameters.move_odds for repair_odds in odds]):
            self.operators.first_odds[i] = 0 if i // REPAIRS == RESTORE and not can_restore else odds
        adapt_odds(&self.operators, &search.parameters)
        self.acceptance.penalties.time, self.acceptance.penalties.excess = 1, space.unit_worth
        if terms:
            self.take_terms(terms, parameters.most_penalty)
        self.acceptance.penalties.most = parameters.most_penalty
        hold_penalties(&self.acceptance.penalties, search)
        self.start_afresh()
        self.acceptance.best_demerits.changes = self.acceptance.demerits.changes
        recount_lateness(search, self.acceptance.best_demerits.lateness)

    cdef int64_t* zeros(self, Py_ssize_t words) except NULL:
        self.arrays.append(array := np.zeros(words + 1, np.int64))
        return data_of(array)

    cdef lay_out(self):
        cdef Search* search = &self.search
        cdef Py_ssize_t clock, clocks = search.shape.clock_count, cells = search.shape.products * search.shape.periods
        self.acceptance.changes_on, self.time_prices = self.zeros(clocks), np.zeros(clocks)
        self.acceptance.demerits.lateness = self.zeros(search.ranks.levels)
        self.acceptance.best_demerits.lateness = self.zeros(search.ranks.levels)
        search.time_prices = <double*>data_of(self.time_prices)
        search.lots, search.saved_lots = <Lot*>self.zeros(cells * sizeof(Lot) // sizeof(int64_t)), self.zeros(cells)
        search.marks, search.marked = <char*>self.zeros(search.shape.products), self.zeros(search.shape.products)
        search.settled, search.rises = self.zeros(cells * search.space.has_components), self.zeros(search.shape.periods)
        search.habit_count = HABITS if search.space.has_components else PUSHES if self.space.extra_time.any() else 1
        if self.space.extra_time.any():
            search.extra_time, search.kept_idle = self.zeros(clocks), self.zeros(clocks)
            search.extra_cost = <double*>self.zeros(clocks)
            for period, machine in self.space.open_clocks.tolist():
                clock = clock_of(search.state, period, machine)
                search.extra_time[clock] = self.space.extra_time[period, machine]
                search.extra_cost[clock] = self.current.extra_time_cost[machine]

    cdef take_terms(self, terms, double first_penalty):
        cdef Search* search = &self.search
        self.terms, self.tally = terms, terms.tally(self.current)
        search.terms = &self.tally.states
        self.acceptance.demerits.terms = self.acceptance.best_demerits.terms = search.terms.charges
        for i, worth in enumerate(self.space.breach_worth):
            term = search.terms.each + <Py_ssize_t>i
            term.best_total, term.worth, term.price = term.total, worth, first_penalty * worth
            for entry in range(term.entries):
                term.prices[entry] = term.price
            search.has_product_terms |= term.scope == PER_PRODUCT or term.scope == PER_PLAN
            search.has_clock_terms |= term.scope != PER_PRODUCT
        if search.has_clock_terms:
            search.kept_idle = self.zeros(search.shape.clock_count)

    @property
    def value(self):
        """The best plan's profit less the terms, or None if it does not fit."""
        charges = self.acceptance.best_demerits.terms
        return self.best.profit - charges.cost if self.best.fits and not charges.breach else None

    @property
    def merit(self):
        """Its own plan's profit, less the terms, its changes, its weighed lateness and the penalty on its excess."""
        cdef Demerits demerits = self.acceptance.demerits
        charges = demerits.terms.cost + <double>self.acceptance.change_cost * demerits.changes
        charges += recount_lateness(&self.search, demerits.lateness)
        return self.current.profit - charges - self.acceptance.penalties.excess * self.current.excess

    @property
    def demerits(self):
        """The best plan's changes, and its lateness."""
        cdef Demerits best = self.acceptance.best_demerits
        return best.changes, [best.lateness[level] for level in range(self.search.ranks.levels)]

    @property
    def prices_of_time(self):
        """The least, and each clock's."""
        return self.acceptance.penalties.time, self.time_prices.copy()

    @prices_of_time.setter
    def prices_of_time(self, prices):
        self.acceptance.penalties.time, self.time_prices[:] = prices

    def beats(self, Annealer other not None):
        return is_better(
            &self.search, self.acceptance.best, self.acceptance.best_demerits, other.acceptance.best,
            other.acceptance.best_demerits, self.acceptance.change_cost)

    def go_on_from(self, Schedule plan not None):
        self.check_terms()
        self.take_plan(plan)
        self.acceptance.penalties.excess = self.search.space.unit_worth

    cdef take_plan(self, Schedule plan):
        self.current.copy_from(plan)
        if self.tally is not None:
            self.tally.recount()
            self.acceptance.demerits.terms = self.search.terms.charges
        self.start_afresh()

    cdef void start_afresh(self) noexcept:
        count_lots(&self.search)
        for clock in range(0 if self.search.kept_idle == NULL else self.search.shape.clock_count):
            note_idle(&self.search, clock)
        self.acceptance.score = score_of(self.search.state)
        self.acceptance.demerits.changes = count_changes(&self.search, self.acceptance.changes_on)
        recount_lateness(&self.search, self.acceptance.demerits.lateness)

    def check_terms(self):
        """Count them afresh, for its own plan and for the best."""
        if self.tally is not None:
            each = self.search.terms.each
            self.terms.check(self.current, [each[i].kept_total for i in range(self.search.terms.count)])
            self.terms.check(self.best, [each[i].best_total for i in range(self.search.terms.count)])

    cdef int raise_terms_error(self) except -1:
        return 0 if self.tally is None else self.tally.raise_error()

    def join(self, team, Py_ssize_t member):
        self.arrays += [team.posts, team.tickets, team.has_broken_up]
        self.team = Team(
            <Post*>data_of(team.posts), data_of(team.tickets), data_of(team.has_broken_up), team.size, member,
            len(team.posts), team.turn_moves, team.lag, team.is_repeatable)

    def follow(self, Annealer leader not None):
        """Before a stretch, take from the leader all that decides on a move. One that is alone is its own leader."""
        cdef Penalties* penalties = &self.acceptance.penalties
        if leader is not self:
            self.current.copy_from(leader.current)
            if self.tally is not None:
                self.tally.follow(leader.tally)
            self.acceptance.demerits.terms = leader.acceptance.demerits.terms
            self.start_afresh()
            penalties[0], self.time_prices[:] = leader.acceptance.penalties, leader.time_prices
        penalties.best = score_of(leader.acceptance.best)
        penalties.kept_share = leader.operators.habit_odds[<int>KEEPS_AMOUNTS]

    cdef void offer_plan(self) noexcept nogil:
        save_if_best(&self.acceptance, &self.search, demerits_of(&self.acceptance, &self.search, False))

    def cut_back(self, bint is_for_good):
        """Make its plan fit: for good, or only so that there is one to hand over at any time."""
        if self.current.fits and not self.acceptance.demerits.terms.breach:
            return self.offer_plan()
        before = None if is_for_good else self.current.copy()
        with nogil:
            assume_for_cuts(&self.search)
            cut_back(&self.acceptance, &self.search)
            self.offer_plan()
        self.raise_terms_error()
        if before is not None:
            self.take_plan(before)

    def grow(self, Py_ssize_t first, Py_ssize_t end, Py_ssize_t tries):
        """Give each of those open clocks one more run, the best of some tries, if it pays. Gives how many did."""
        cdef Search* search = &self.search
        cdef const int64_t* clock
        cdef Py_ssize_t i, grown = 0
        cdef double gain
        with nogil:
            for i in range(max(first, 0), min(end, search.space.open_count)):
                assume_for_first_plan(search, self.acceptance.penalties.excess)
                clock = search.space.open_clocks + 2 * i
                grow(search, Slot(clock[0], clock[1], DEFAULT), -1, tries)
                clear_overruns(search, NO_NUMBER)
                search.has_failed |= score_of(search.state).overtime > self.acceptance.score.overtime
                gain = gain_of(&self.acceptance, search, 0, False)
                grown += settle(&self.acceptance, search, gain, 0) and gain > 0
            self.offer_plan()
        self.raise_terms_error()
        return grown

    def advance(self, Py_ssize_t moves, stage, losses=None):
        """At one Stage of the cooling. A team's moves count together. `losses` is (moves, repairs), of floats."""
        cdef Penalties* penalties = &self.acceptance.penalties
        cdef double* sample = NULL if losses is None else <double*>data_of(losses)
        cdef Py_ssize_t i
        self.acceptance.temperature, penalties.speed_up = stage.temperature, stage.speed_up
        penalties.allowance, penalties.allowed_excess = stage.allowance, stage.allowed_excess
        penalties.least, penalties.most = stage.least_penalty, stage.most_penalty
        with nogil:
            hold_penalties(penalties, &self.search)
            if self.team.size:
                self.take_turns(moves)
            else:
                for i in range(moves):
                    make_move(&self.search, &self.acceptance, &self.operators, i, sample)
                    self.count_move()
                    sample = sample + REPAIRS if sample else sample
            self.offer_plan()
        self.raise_terms_error()

    cdef void take_turns(self, Py_ssize_t moves) noexcept nogil:
        cdef const Team* team = &self.team
        cdef Py_ssize_t i, decided = 0, turn = team.member, length = team.turn_moves
        cdef Py_ssize_t turns = (moves + length - 1) // length
        while decided < turns and not read_posted(team.has_broken_up):
            if fetch_turn(team, decided, turn if turn < turns else turns + team.lag, &self.log):
                self.decide_on_log()
                for _ in range(min(length, moves - decided * length)):
                    self.count_move()
                decided += 1
            elif not read_posted(team.has_broken_up):
                self.search.log, self.search.logged, self.log.length = &self.log, 0, 0
                for i in range(turn * length, min((turn + 1) * length, moves)):
                    make_move(&self.search, &self.acceptance, &self.operators, i, NULL)
                self.search.log, turn = NULL, end_turn(team, turn, &self.log)

    cdef void decide_on_log(self) noexcept nogil:
        """By the same draws, as a move may no longer pay."""
        cdef const int64_t* words = self.log.words
        cdef double allowance = 0
        while words < self.log.words + self.log.length:
            words = repeat_move(&self.search, words, &allowance)
            settle(&self.acceptance, &self.search, gain_of(&self.acceptance, &self.search, allowance, False), allowance)

    cdef void count_move(self) noexcept nogil:
        self.acceptance.moves_to_copy -= 1
        count_plan(&self.acceptance.penalties, &self.search, self.acceptance.score)
        if self.acceptance.penalties.moves == SEGMENT:
            adapt_penalties(&self.acceptance.penalties, &self.search)
            hold_penalties(&self.acceptance.penalties, &self.search)
            if self.acceptance.temperature:
                adapt_odds(&self.operators, &self.search.parameters)

    def force(self, int kind, habits=None):
        """For tests: make one move whatever it loses, and unless `habits` is None, repair it. False if it failed."""
        draw_assumptions(&self.search, self.acceptance.penalties.excess)
        self.search.assumed.habits = [habit in (habits or ()) for habit in range(HABITS)]
        cdef int64_t spared = start_move(&self.search, <Kind>kind)
        if habits is not None:
            repair(&self.search, &self.acceptance, spared, 0, False)
        return settle(&self.acceptance, &self.search, 1, 0)
