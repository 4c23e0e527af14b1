import numpy as np
import pytest

from levelsmith.judging.players.playtests import read_table, shares_lost

LEVELS = [f"{number}.json" for number in range(12)]
PATIENCE = 3  # losses in a row, after which a player leaves for good


@pytest.fixture(scope="module")
def rows():
    """Every level is as hard as the first, but the weak players drop out on the way."""
    rng = np.random.default_rng(0)
    rows = []
    for player, skill in enumerate(rng.normal(size=3000)):
        for level in range(len(LEVELS)):
            attempts = rng.geometric(1 / (1 + np.exp(-skill)))
            rows.append((player, level, min(attempts, PATIENCE), int(attempts <= PATIENCE)))
            if attempts > PATIENCE:
                break
    return rows


def shares_in(rows, header, tmp_path):
    path = tmp_path / "plays.csv"
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    shares = shares_lost(read_table(path, (), LEVELS).playtests)
    return np.array([shares[name] for name in LEVELS])


def test_a_late_level_is_not_taken_for_easy_because_only_good_players_reach_it(rows, tmp_path):
    fair = shares_in(rows, "player,level,attempts,wins", tmp_path)
    as_seen = shares_in(rows, "other,level,attempts,wins", tmp_path)
    assert fair[0] == pytest.approx(as_seen[0])  # which every player has tried
    assert abs(fair - fair[0]).max() < 0.06
    assert as_seen[0] - as_seen[-1] > 0.15


def test_with_few_players_the_plain_shares_stand(rows, tmp_path):
    few = [row for row in rows if row[0] < 25]
    named = shares_in(few, "player,level,attempts,wins", tmp_path)
    assert named.tolist() == shares_in(few, "other,level,attempts,wins", tmp_path).tolist()
