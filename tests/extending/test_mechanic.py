"""A separate package's match-3 mechanic is read, played, drawn, learnt, laid and fixed."""

import json
from pathlib import Path

import numpy as np
import pytest

from levelsmith import match3
from levelsmith.extend import ConformanceError
from levelsmith.extend.mechanics import check_mechanic
from levelsmith.match3.game.formats import parse_level
from levelsmith.match3.settings import Drafting, SurrogateTraining

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("hopper"), pytest.mark.xdist_group("lamps")]


def lamp_level(number=0):
    """Its file names no mechanic: the key `lamps` brings it in."""
    lamps = np.zeros((8, 7), int)
    lamps[2 + number % 4, [1 + number % 2, 5 - number % 2]] = 1
    lamps[3 + number // 2, 3] = 1
    pieces = [["random"] * 7 for _ in range(8)]
    pieces[7][: number % 3] = pieces[7][7 - number % 3 :] = ["hole"] * (number % 3)
    values = {"move_limit": 12, "colours": 4, "goals": {"lamps": int(lamps.sum())}}
    values |= {"pieces": pieces, "lamps": lamps.tolist(), "rules": {"colours": list("abcd")}}
    return parse_level(json.dumps(values), None)


def test_it_passes_its_conformance_test_and_one_that_forgets_its_layer_does_not(monkeypatch):
    check_mechanic("lamps", [lamp_level()])
    monkeypatch.setattr("hopper.lamps.Lamps.observe", lambda _, state, layers: layers.fill(0))
    with pytest.raises(ConformanceError, match="observe must give"):
        check_mechanic("lamps", [lamp_level()])


def test_its_rule_holds_and_the_bots_know_it():
    level = lamp_level()
    game = match3.Attempt(level)
    while not game.is_over:
        game.swap(*game.suggest("random"))
    lit = [np.count_nonzero(frame.layers[-1] == 2) for frame in game.frames]
    assert lit == [frame.collected["lamps"] for frame in game.frames]
    assert -1 in np.diff(lit)
    rates = match3.verify_whole([level], games=300, skill=True)[0].tuning.win_rate_by_bot
    assert rates["random"] + 0.15 < min(rates["default"], rates["strong"])


def test_new_levels_have_it_and_can_be_fixed(cli):
    Path("game").mkdir()
    for number in range(8):
        Path(f"game/{number}.json").write_text(lamp_level(number).text)
    games = match3.draft_games({"lit": Path("game")}, Drafting(count=200, games=20), 0)
    model = match3.train_whole(games, SurrogateTraining(epochs=2), 0)
    (played,) = match3.generate_whole(model, "lit", size="8x8", mechanics="lamps")
    assert (played.ok, played.level.mechanics) == (True, ("lamps",))
    Path("new.json").write_text(played.level.text)
    (row,) = cli("match3", "fix", "new.json", "--difficulty", 0.5, "--json").json["levels"]
    assert row["ok"]
