from forcing import LOTS, count, made, outcomes


def keeps_the_runs(move):
    return not move.removed and (made(move.after) == made(move.before)).all()


def test_relocate():
    found = outcomes("relocate join_colour split", LOTS)
    assert all(keeps_the_runs(move) for move in found if not move.added)
    assert all(len({new[2:4] for _, new in move.changed}) <= 1 for move in found)
    assert (
        count(found, period=lambda m: any(old.period != new.period for old, new in m.changed), part=lambda m: m.added)
        >= 5
    )


def test_swap():
    swaps = [move for move in outcomes("swap", LOTS) if len({old[2:4] for old, _ in move.changed}) == 2]
    for move in swaps:
        routes = {(old[2:4], new[2:4]) for old, new in move.changed}
        assert routes == {route[::-1] for route in routes}
        assert not move.added + move.removed
    assert len(swaps) >= 60


def test_rotate():
    def sequence(s, machine):
        return [number for number, run in s.runs.items() if run.machine == machine]

    for move in outcomes("rotate rotate_blocks", LOTS):
        assert keeps_the_runs(move)
        assert [run[2:4] for run in move.after.runs.values()] == [run[2:4] for run in move.before.runs.values()]
        pairs = [pair for m in (0, 1) for pair in zip(sequence(move.before, m), sequence(move.after, m), strict=True)]
        old, new = zip(*(pair for pair in pairs if pair[0] != pair[1]), strict=True)
        assert any(new == old[turn:] + old[:turn] for turn in range(1, len(old)))
