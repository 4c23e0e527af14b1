"""Players' data in the forms in which studios keep it."""

import csv
import pickle

import pyarrow as pa
import pytest
from caves import CASES
from pyarrow import parquet

import levelsmith
from levelsmith import InputError
from levelsmith.judging.players.playtests import read_table

LEVELS = "level-1.json", "level-2.json"
# In each, level 1 has three unaided attempts with one win, and level 2 has one, which is a quit.
TABLES = {
    "attempts": """user_id,level,result,boosters_used,moves_left
        ann@example.com,1,fail,0,0
        ann@example.com,1,complete,hammer,1
        bo,1,fail,,0
        bo,1,complete,0,4
        bo,2,quit,0,9""",
    "counts": """player,dt,Level ID,num_attempts,num_success,quits,boosters
        ann@example.com,2026-01-01,1,1,0,0,0
        ann@example.com,2026-01-02,1,1,1,0,1
        bo,2026-01-01,1,2,1,0,0
        bo,2026-01-01,2,1,0,1,0""",
    "events": """playerId,levelName,eventName,booster
        ann@example.com,level-1,level_start,no
        bo,level-1,level_start,no
        ann@example.com,level-1,level_fail,no
        ann@example.com,level-1,level_start,yes
        bo,level-1,LevelFailed,no
        ann@example.com,level-1,level_complete,no
        bo,level-1,level_start,no
        bo,level-1,level_complete,no
        bo,level-2,level_start,no""",
}


def written(text, path):
    if path.suffix == ".csv":
        path.write_text(text)
    else:
        header, *rows = csv.reader(text.splitlines(), skipinitialspace=True)
        columns = [
            [int(cell) for cell in cells] if all(map(str.isdigit, cells)) else cells
            for cells in zip(*rows, strict=True)
        ]
        parquet.write_table(pa.table(dict(zip(header, columns, strict=True))), path)
    return path


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
@pytest.mark.parametrize("form", TABLES)
def test_each_form_gives_the_same_games_and_keeps_no_id(form, suffix, tmp_path):
    table = read_table(written(TABLES[form], tmp_path / f"plays{suffix}"), (), LEVELS)
    assert [table.playtests[name].lost() for name in LEVELS] == [2 / 3, 1]
    for said in "4 attempts at 2 levels by 2 players", "it has 1.", "1 attempt with boosters":
        assert said in table.note
    assert ("A win leaves 4.0 moves" in table.note) == (form == "attempts")
    assert b"example.com" not in pickle.dumps(table)


@pytest.mark.parametrize(
    ("rows", "lost"),
    [
        ("level,event,success 1,level_complete,0 1,level_complete,1", 0.5),
        ("level,checkpoint,offer,result 1,start,season_pass,win 1,start,season_pass,lose", 0.5),
        ("level,event,won 1,start, 1,end,1 1,level_start, 1,level_end,1", 0),
        ('level,attempts,wins 1,"2,000",500', 0.75),
        ("level;attempts;wins 1;2.000;500", 0.75),
        ("level,won,boosters,extra_moves 1,1,0.00,0 1,0,{},0 1,1,0,5", 0.5),
        ("level,won,moves,moves_left 1,yes,10,2 1,no,-,-1", 0.5),
        ("level,win_rate,completions 1,0.25,100", 0.75),
    ],
)
def test_a_table_is_not_misread(rows, lost, tmp_path):
    path = written(rows.replace(" ", "\n"), tmp_path / "plays.csv")
    assert read_table(path, (), LEVELS).playtests[LEVELS[0]].lost() == lost


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("level,event 1,level_start 1,ad_complete", "line 3: event is 'ad_complete'"),
        ("level,attempts,wins 1,10,50", "more wins than attempts"),
        ("level,player,won,moves 1,Smith,ann@example.com,1", "line 2: won is not valid;"),
        ("level,player,won ann@example.com,1", "line 2: level is not among the levels"),
    ],
)
def test_a_doubtful_table_is_refused_and_no_id_is_quoted(rows, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read_table(written(rows.replace(" ", "\n"), tmp_path / "plays.csv"), (), LEVELS)


@pytest.mark.parametrize(
    ("cell", "name"),
    [("01", "all.xml#level01"), ("10", "l010.txt"), ("level#1", "level#1.txt"), ("é", "é.txt")],
)
def test_a_level_is_found_in_a_long_table_of_an_old_encoding(cell, name, tmp_path):
    (path := tmp_path / "plays.csv").write_text(
        "level,won,note\n" + f"{cell},1,{'x' * 2000}\n" * 600, encoding="cp1252"
    )
    assert list(read_table(path, (), [name, "other.txt"]).playtests) == [name]


def test_a_long_table_is_read_in_batches_and_its_faults_have_their_lines(tmp_path):
    rows = "Week 3\nlevel;won\n" + "level-1;Won\nlevel-1;Lost\nlevel-2;Lost\n" * 30_000
    path = tmp_path / "plays.csv"
    path.write_text(rows, encoding="utf-16")
    playtests = read_table(path, (), LEVELS).playtests
    assert [playtests[name].lengths.total() for name in LEVELS] == [60_000, 30_000]
    for fault, cause in ("1;maybe\n", "won is 'maybe'"), ('1;"Won\n' + rows, "a quote is never"):
        path.write_text(rows + fault)
        with pytest.raises(InputError, match=f"line 90003: {cause}"):
            read_table(path, (), LEVELS)


def test_a_broken_parquet_file_is_named(tmp_path):
    (path := tmp_path / "plays.parquet").write_text("level,won\n")
    with pytest.raises(InputError, match=r"plays\.parquet: cannot be read as Parquet"):
        read_table(path, (), LEVELS)


@pytest.mark.parametrize("folder", ["blank", "events"])
def test_an_attempt_that_never_ends_is_no_win(folder):
    names = [f"level-{number}.json" for number in range(1, 6)]
    table = read_table(CASES / "playtest-event-log" / folder / "playtests.csv", (), names)
    assert [one.lost() for one in table.playtests.values()] == [0.75] * 5


def test_boosted_attempts_are_left_out_and_the_command_says_what_it_asks(cli, model_folder):
    folder = CASES / "boosted-wins-count/levels"
    unaided = levelsmith.calibrate("match3", folder / "unaided.csv", game="quarry")
    asked = "--game", "quarry", "--player-difficulty", 0.5, "--model", model_folder, "--raw"
    answer = cli("match3", "generate", *asked, "--playtests", folder / "plays.csv")
    assert "4 attempts with boosters" in answer.err
    assert f"a difficulty of {unaided.difficulty_for(0.5):g} for the reference player" in answer.err


def test_the_levels_within_a_file_beside_the_table_are_found(cli, capfd):
    calibration = levelsmith.calibrate("match3", CASES / "playtests-beside-level-xml/plays.csv")
    assert 0 < calibration.difficulty_for(0.2) < calibration.difficulty_for(0.6)
    assert "passes over" not in capfd.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pipeline", "folder", "note"),
    [
        ("balance", "playtest-won-as-decimals/maps", "plays.csv holds playtests"),
        ("match3", "unknown-level-in-playtests/levels", "passes over 1 row of levels that are not"),
    ],
)
def test_a_table_is_added_with_its_levels(pipeline, folder, note, tmp_path):
    root = levelsmith.init(tmp_path / "studio").root
    assert note in " ".join(levelsmith.add_data(pipeline, CASES / folder, workspace=root).notes)
