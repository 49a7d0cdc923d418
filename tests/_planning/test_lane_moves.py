from forcing import FILM, count, outcomes


def colour(run):
    return FILM.colour[run.products[0]]


def test_relane():
    found = outcomes("change_lane change_two_lanes add_lane drop_lane")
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
