import pytest

from levelsmith import InputError
from levelsmith.core.levels.difficulty import Rating
from levelsmith.match3.commands import LevelRequest
from levelsmith.packs.curves import points_of, spikes_in
from levelsmith.packs.likeness import are_alike, signature_of


def test_a_straight_curve_and_a_table_give_points(tmp_path):
    assert [one["difficulty"] for one in points_of("0.1:0.7", 4, LevelRequest)] == [
        0.1,
        0.3,
        0.5,
        0.7,
    ]
    (path := tmp_path / "curve.csv").write_text(
        'Level;Difficulty;With;Move limit\n1;0,2;"ice,lock";\n\n2;60%;;20\n'
    )
    first, second = (
        {"difficulty": 0.2, "mechanics": "ice,lock"},
        {"difficulty": 0.6, "move_limit": "20"},
    )
    assert points_of(path, None, LevelRequest) == [first, second]
    assert points_of(path, 4, LevelRequest)[1:3] == [
        first | {"difficulty": 0.333},
        second | {"difficulty": 0.467},
    ]


@pytest.mark.parametrize(
    ("text", "count", "difficulties"),
    [
        ("level,difficulty\n3,0.7\n1,0.3\n2,0.5\n", None, [0.3, 0.5, 0.7]),
        ("level,difficulty\n1,0.1\n2,0.5\n5,0.8\n", None, [0.1, 0.5, 0.6, 0.7, 0.8]),
        ("level,difficulty\n1,0.1\n2,0.5\n7,0.8\n", 4, [0.1, 0.56, 0.68, 0.8]),
        ("level,difficulty\n1,0.1\n2,0.5\n5,0.8\n", 3, [0.1, 0.5, 0.8]),
        ("level,difficulty\n201,0.5\n101,0.1\n102,0.2\n", None, [0.1, 0.2, 0.5]),
        ("level,difficulty\n1,0.1\n2,0.4\n1,0.2\n", None, [0.1, 0.4, 0.2]),
        ("level,difficulty\n1.25,0.1\n1.5,0.2\n", None, [0.1, 0.2]),
        ("level,difficulty\nLevel 2,0.2\nlevel 1,0.1\n", None, [0.1, 0.2]),
        ("level,difficulty\n12.0,0.5\n11.0,0.3\n", None, [0.3, 0.5]),
        ("level,difficulty\n1-10,0.5\n2-1,0.6\n1-9,0.3\n", None, [0.3, 0.5, 0.6]),
        ("level,difficulty\nintro,0.1\n1,0.2\n2,0.3\nboss,0.7\n", None, [0.1, 0.2, 0.3, 0.7]),
        ("sep=;\nlevel;difficulty\n1;0,3\n2;0,5\n", None, [0.3, 0.5]),
        ("World 1, a draft\n\nlevel\tdifficulty\n1\t0,3\n2\t0,5\n", None, [0.3, 0.5]),
    ],
)
def test_rows_go_where_their_level_says_under_any_title(tmp_path, text, count, difficulties):
    (path := tmp_path / "curve.csv").write_text(text)
    assert [one["difficulty"] for one in points_of(path, count, LevelRequest)] == difficulties


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('difficulty,note\n.1,"a\n.2,"b"\n.3,c\n', "line 2: a quote is never closed"),
        ("level,difficulty\n1-2,0.1\n1-1,0.2\nboss,0.3\n", "line 4: the levels are out of order"),
        ("level,difficulty\n2,0.1\n,0.2\n1,0.3\n", "line 3: the levels are out of order"),
        ("level,difficulty\n1,0.1\n99999,0.2\n", "the limit is 10,000"),
        ("size\n9x9\n", "needs a header with `difficulty`"),
        ("difficulty\n", "a row for each level"),
        ("difficulty,colour\n0.1,red\n", "'colour' is none of"),
        ("difficulty,size,size\n0.1,,\n", "comes twice"),
        ("difficulty\n0.1\nnan\n", "line 3"),
        ("difficulty,size\n0.1,9x9,7\n", "more cells than the header"),
        ('difficulty\n"0.1\n', "line"),
    ],
)
def test_a_bad_table_names_its_file_and_the_cause(tmp_path, text, cause):
    (path := tmp_path / "curve.csv").write_text(text)
    with pytest.raises(InputError, match=rf"curve\.csv: .*{cause}"):
        points_of(path, None, LevelRequest)


@pytest.mark.parametrize(
    ("shares", "attempts", "spikes"),
    [
        ([0.1, 0.15, 0.7, 0.2, 0.25], 1000, [2]),
        ([0.1, 0.1, 0.6, 0.6, 0.6], 1000, []),
        ([0.1, 0.15, 0.45, 0.2, 0.25], 4, []),
    ],
)
def test_a_spike_is_surely_harder_than_both_sides(shares, attempts, spikes):
    assert spikes_in([Rating(one, attempts) for one in shares]) == spikes


def test_levels_are_alike_if_they_share_nearly_all():
    parts = [str(one) for one in range(200)]
    whole, nearly, half = (signature_of(one) for one in (parts[:100], parts[2:102], parts[50:150]))
    assert (are_alike(whole, nearly, 0.85), are_alike(whole, half, 0.85)) == (True, False)
    assert are_alike(whole, half, 0.2)
