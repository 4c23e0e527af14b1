"""Our search and our imperfect player, in games that only report their steps."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import levelsmith
from levelsmith import tiles
from levelsmith.extend import Map
from levelsmith.judging.starting import write_judge
from levelsmith.judging.stepping.game import Press
from levelsmith.judging.stepping.search import RouteSearch
from levelsmith.tiles.game.rules import panel_of

SKY = ["." * 24] * 7
# A jump clears two tiles, so only the fan lifts the player onto this cliff.
CLIFF = [*SKY[:2], "." * 22 + "F.", *["." * 12 + "#" * 12] * 4, ".@" + "." * 10 + "#" * 12]
WITH_A_FAN = [*CLIFF, "#" * 10 + "WW" + "#" * 12]
WITH_NO_FAN = [*CLIFF, "#" * 24]
WALK = [*SKY, ".@" + "." * 20 + "F.", "#" * 24]
LEAPS = [*SKY, ".@" + "." * 20 + "F.", "####....#....#....######"]
UPDRAFT = "--game", "updraft/updraft-levels/game.yaml"
JUDGE = "--judge", shlex.join([sys.executable, "updraft/judge.py"])


@pytest.fixture
def check(cli):
    write_judge("pygame", Path("updraft"))

    def run(rows, *flags):
        Path("level.txt").write_text("\n".join(rows) + "\n")
        answer = cli("tiles", "check", "level.txt", *UPDRAFT, *flags, "--json")
        return answer.json["levels"][0] if answer.json["levels"] else answer.err

    return run


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def test_the_search_wins_by_a_mechanic_that_our_simulator_lacks(check):
    assert not check(WITH_A_FAN)["ok"]
    verdict = check(WITH_A_FAN, *JUDGE)
    assert (verdict["ok"], verdict["judged_by"]) == (True, "game")


def test_the_keys_of_a_proof_win_in_the_game_itself(check):
    keys = check(WITH_A_FAN, *JUDGE)["keys"]
    replay = f"""
import collections, pygame, updraft
level = updraft.Level("../level.txt")
names = dict(left=pygame.K_LEFT, right=pygame.K_RIGHT, jump=pygame.K_SPACE)
for action in {keys}:
    held = collections.Counter(names[name] for name in action.split("+") if name)
    pygame.key.get_pressed = lambda: held
    assert not level.is_won
    level.update()
    if level.is_won: break
assert level.is_won
"""
    assert subprocess.run([sys.executable, "-c", replay], cwd="updraft").returncode == 0


def test_a_person_can_play_in_the_game_while_it_judges_other_levels(check):
    description = tiles.find_description(UPDRAFT[1])
    with levelsmith.use_extensions(judge=JUDGE[1]):
        panel = panel_of(description, None)
        attempt = panel.step(Map.from_rows(WALK), 0)
        attempt.press("R")
        assert panel.solve(Map.from_rows(WITH_A_FAN)).finished
        moments = [moment for _ in range(200) for moment in attempt.press("R")]
    assert (moments[-1].is_won, moments[-1].bodies[0][0] > 21) == (True, True)


def test_a_route_loses_its_detours(check, monkeypatch):
    back_and_forth = (Press("right", 15),) * 2 + (Press("left", 15),) * 2
    route = back_and_forth * 5 + (Press("right", 15),) * 40
    monkeypatch.setattr(RouteSearch, "_run_from_the_archive", lambda _: route)
    verdict = check(WALK, *JUDGE)
    assert (verdict["ok"], "left" in verdict["keys"]) == (True, False)


def test_giving_up_is_not_called_impossible(check):
    verdict = check(WITH_NO_FAN, *JUDGE, "--budget", 1)
    assert (verdict["ok"], verdict["gave_up"]) == (False, True)
    assert "a way may exist" in verdict["reason"]


def test_a_win_that_only_a_bad_save_gives_is_no_proof(check):
    cheat = "    def restore(self, saved):\n        self.level.is_lost = False\n"
    cheat += "        self.level.player.rect.center = self.level.flags[0].center\n\n    def look("
    edit("updraft/judge.py", "    def look(", cheat)
    assert check(WITH_NO_FAN, *JUDGE, "--budget", 1)["gave_up"]


def test_a_win_that_needs_what_an_earlier_game_left_behind_is_no_proof(check):
    edit(
        "updraft/judge.py",
        "        self.level.update()",
        "        self.level.update(); PLAYED.append(1)",
    )
    edit("updraft/judge.py", '"won": self.level.is_won', '"won": len(PLAYED) > 3000 and x > 90')
    edit("updraft/judge.py", "class Judge(", "PLAYED = []\nclass Judge(")
    assert "when the judge is newly started" in check(WITH_NO_FAN, *JUDGE)


def test_a_larger_budget_searches_again(check):
    assert check(WITH_A_FAN, *JUDGE, "--budget", 0.001)["gave_up"]
    assert check(WITH_A_FAN, *JUDGE)["ok"]


def test_a_game_that_cannot_save_is_searched_by_replaying(check):
    edit("updraft/judge.py", "    frames_a_second = 60\n", "    saves = False\n")
    assert check(WITH_A_FAN, *JUDGE)["ok"]


def test_a_game_that_does_not_repeat_is_an_error(check):
    edit(
        "updraft/judge.py", "y / updraft.TILE,", "(y + __import__('os').urandom(1)[0] / 256) / 24,"
    )
    assert "is not repeatable" in check(WALK, *JUDGE)


def test_the_imperfect_player_loses_where_timing_matters(check):
    walk, leaps = (check(rows, *JUDGE, "--rate") for rows in (WALK, LEAPS))
    assert (walk["difficulty"], leaps["ok"]) == (0, True)
    assert 0.2 < leaps["difficulty"] < 1
    assert all(end["place"][0] == len(LEAPS) - 1 for end in leaps["ends"])


@pytest.mark.parametrize(("is_whole", "gave_up"), [(True, False), (False, True)])
def test_a_turn_based_game_is_impossible_only_if_its_state_is_whole(cli, mazes, is_whole, gave_up):
    edit("gym/judge.py", '"whole_state": True', f'"whole_state": {is_whole}')
    edit("mazes-levels/1.txt", "#F#", "#F#".replace("F", "#"))
    edit("gym/judge.py", "serve(Maze())", "")
    answer = cli("tiles", "check", "mazes-levels", *mazes, "--judge", "gym/judge.py:Maze", "--json")
    walled, *others = answer.json["levels"]
    assert (walled["ok"], walled["gave_up"]) == (False, gave_up)
    assert [level["ok"] for level in others] == [True, True]


@pytest.mark.parametrize("kind", ["pygame", "gym", "python", "command"])
def test_each_new_judge_passes_its_own_test(cli, kind):
    if kind == "command" and not shutil.which("node"):
        pytest.skip("needs Node.js")
    words = shlex.split(cli("judge", "new", kind, "my judge").out.splitlines()[-1])
    words[-1] = words[-1].replace("python", shlex.quote(sys.executable))
    answer = cli(*words[1:], "--levels", 1)
    assert (answer.status, "walled in" in answer.out) == (0, True), answer


def test_a_new_judge_overwrites_nothing(cli):
    Path("judge.py").write_text("mine")
    assert cli("judge", "new", "pygame", ".").status == 2
    assert [path.name for path in Path().iterdir()] == ["judge.py"]


def test_the_test_fails_a_judge_that_passes_anything(cli, program, mazes):
    body = "def load(**_): return {'ok': True}\ndef solve(**_): return {'won': True}"
    judge = program(body, ["load", "solve"])
    answer = cli("judge", "test", "tiles", "--game", "mazes-levels", "--judge", judge, "--json")
    failed = [row["subject"] for row in answer.json["levels"] if row["ok"] is False]
    assert (answer.status, failed[-1]) == (1, "an empty file")
    assert "walled in" in failed[0]
