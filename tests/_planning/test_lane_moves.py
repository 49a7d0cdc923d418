from forcing import FILM, count, lanes, outcomes


def colour(run):
    return FILM.colour[run.products[0]]


def test_relane():
    found = outcomes("relane")
    for move in found:
        assert (move.added, move.removed, len(move.changed) <= 1) == ([], [], True)
        assert all((colour(old), old[2:]) == (colour(new), new[2:]) for old, new in move.changed)
    assert count(found, other=lambda m: any(set(new.products) - set(old.products) for old, new in m.changed)) >= 20


def test_trade_lanes():
    def is_exchange(move):
        gained = [set(new.products) - set(old.products) for old, new in move.changed]
        return len(gained) == 2 and all(
            own & set(old.products) for own, (old, _) in zip(gained, move.changed[::-1], strict=True)
        )

    found = outcomes("trade_lanes", count=400)
    assert all(len({colour(run) for pair in move.changed for run in pair}) <= 1 and not move.added for move in found)
    assert count(found, exchange=is_exchange) >= 5


def test_split():
    splits = [move for move in outcomes("split") if move.added]
    for move in splits:
        [(old, first)], [second] = move.changed, move.added
        assert (first.time + second.time, lanes(first)) == (old.time, lanes(old))
        assert (second[2:], colour(second)) == (old[2:], colour(old))
    assert len(splits) >= 30


def test_merge():
    merges = [move for move in outcomes("merge") if move.removed and move.changed]
    for move in merges:
        [(_, new)], [gone] = move.changed, move.removed
        assert (colour(gone), move.added) == (colour(new), [])
    assert count(merges, longer=lambda m: m.changed[0][1].time > m.changed[0][0].time) >= 30
