"""An outside judge in each pipeline, and through each front door."""

import json
import random
from pathlib import Path

import pytest
from benches import serving_here, studio_with
from studios import until

import levelsmith
from benchmarks.judges.match3 import write_game
from benchmarks.judges.weeds import Weeds
from levelsmith import balance, birds, blend, match3, tiles
from levelsmith.match3.data.starter import starter_game
from levelsmith.match3.settings import Drafting, SurrogateTraining
from levelsmith.workspace import ServedModel
from levelsmith.workspace.home.parameters import change_parameters

WEEDS = f"{Path(__file__).parents[3]}/benchmarks/judges/weeds.py:Weeds"
NO_BEETLES = """
    def load(path, **_):
        rows = open(path).read().split()
        cells = [[y, x] for y, row in enumerate(rows) for x in range(15) if row[x] == "E"]
        return {"ok": not cells, "reason": "an early beetle", "cells": cells}
    def solve(**_): return {"won": True}
    def play(path, games, seed, **_):
        rng, beetles = random.Random(seed), open(path).read().count("E")
        return {"games": [{"won": rng.random() < 0.9**beetles} for _ in range(games)]}
"""


class Seats:
    """A contest that is won by whoever has more forests in their own half of the map."""

    def play(self, path, games, seed):
        lead = lead_in(Path(path).read_text().split())
        rng = random.Random(seed)
        return [{"winner": 1 if rng.random() < 0.5 + lead / 8 else 2} for _ in range(games)]


def lead_in(rows):
    half = len(rows[0]) // 2
    return sum(row[:half].count("F") - row[half:].count("F") for row in rows)


@pytest.fixture
def studio(cli, tile_model, tmp_path, monkeypatch):
    monkeypatch.chdir(root := studio_with(tmp_path, "tiles", tile_model))
    return root


def test_tile_levels_and_packs_are_mended_and_rated_by_the_game(studio, cli, program):
    judge = "--judge", program(NO_BEETLES, ["load", "solve", "play"])
    request = "--game", "meadow", "--set", "width=50", "--curve", "0.1:0.35", "-n", 2
    answer = cli("pack", "tiles", *request, *judge, "--out", "pack", "--json")
    for level, asked in zip(answer.json["levels"], (0.1, 0.35), strict=True):
        rows = Path(level["path"]).read_text().split()
        assert not any("E" in row[:15] for row in rows)
        assert 1 - 0.9 ** "".join(rows).count("E") == pytest.approx(asked, abs=0.1)
        assert level["judged_by"] == "game"


def test_what_was_delivered_stays_when_the_judge_fails(studio, cli, program):
    judge = program("""
        def load(**_):
            if os.path.exists("generated"):
                raise SystemExit(1)
            return {"ok": True}
    """)
    answer = cli("tiles", "generate", "--width", 30, "-n", 3, "--judge", judge, "--json")
    (level,) = answer.json["levels"]
    assert (answer.status, Path(level["path"]).exists()) == (2, True)


def test_a_search_ends_with_its_budget_and_gives_the_games_reason(studio, cli, program):
    judge = program("def load(**_): time.sleep(0.05); return {'ok': False, 'reason': 'x is 336.0'}")
    answer = cli("tiles", "generate", "--width", 30, "--judge", judge, "--budget", 1)
    assert answer.status == 1
    assert "budget of 1 s is spent" in answer.err
    assert "x is 336.0" in answer.err


def test_an_editors_level_comes_with_its_tilesets(cli, embedding, parameters, program):
    levelsmith.write_example("tiles", "maps")
    corpus = tiles.make_corpus({"maps": Path("maps")}, None, 0)
    settings = parameters.profiles["quick"].tiles.train
    brief = settings.sampler.model_copy(update={"steps": 1, "checkpoints": 1})
    model = tiles.train(corpus, embedding, settings.model_copy(update={"sampler": brief}))
    judge = program("""
        import pytmx, shutil
        def load(path, **_):
            sheets = [sheet.source for sheet in pytmx.TiledMap(path).tilesets if sheet.source]
            shutil.copy(path, "judged.tmx")
            folder = os.path.dirname(path)
            found = [os.path.exists(f"{folder}/{name}") for name in sheets]
            return {"ok": bool(found) and all(found)}
    """)
    with levelsmith.use_extensions(judge=judge):
        (played,) = tiles.generate(model)
    written = tiles.write_level(played, model.corpus.game(), "out", format="tiled")
    assert written.read_text() == Path("judged.tmx").read_text()


def test_the_workbench_uses_the_judge_of_the_parameters_and_none_from_a_request(
    studio, program, tile_folder
):
    judge = program(NO_BEETLES, ["load", "solve", "play"])
    with serving_here(studio) as api:
        assert api.post("/pipelines/tiles/levels", json={"judge": judge}).is_client_error
        with pytest.raises(levelsmith.InputError, match="judge"):
            ServedModel(tile_folder).answer([{"judge": judge}])
        assert not Path("questions.log").exists()
        change_parameters(studio / "params.yaml", None, {"judges": {"tiles": {"meadow": judge}}})
        path = api.new_level("tiles", game="meadow", width=40)
        assert api.call("GET", path)["verdict"]["judged_by"] == "game"
        program("def load(**_): return {'ok': False, 'reason': 'the game has changed'}")
        until(lambda: api.call("GET", path)["verdict"]["reason"] == "the game has changed", 60)


def test_an_added_game_cannot_name_a_judge(cli, program, mazes):
    judge = program("def load(**_): return {'ok': True}")
    with Path(mazes[1]).open("a") as description:
        description.write(f"judge: {json.dumps(judge)}\n")
    root = levelsmith.init("studio").root
    with pytest.raises(levelsmith.InputError, match="unknown key 'judge'"):
        levelsmith.add_data("tiles", "mazes-levels", workspace=root)
    assert not Path("questions.log").exists()


def test_a_map_is_fixed_for_the_game_once_our_simulator_is_found_to_differ(balancer):
    level = next(level for level in balancer.corpus.levels if abs(lead_in(level.rows)) == 2)
    with levelsmith.use_extensions(judge=Seats()):
        fixed = balance.fix_level(level, balancer)
    assert (fixed.ok, fixed.judged_by, lead_in(fixed.level.rows)) == (True, "game", 0)
    assert "does not screen" in fixed.notes[-1]


def test_our_simulator_spares_a_game_that_it_agrees_with(balancer, cli):
    class Forage:
        def play(self, path, games, seed):
            with Path("games.log").open("a") as log:
                log.write(f"{Path(path).name}\n")
            (played,) = balance.play([balance.read_level(path)], games=games, seed=seed)
            results = [1] * played.p1_wins + [2] * played.p2_wins + [None] * played.draws
            return [{"winner": winner} for winner in results]

    levels = balancer.corpus.levels
    level = next(level for level in levels if 0.7 < balance.verify(level).statistics.win_rate < 0.9)
    with levelsmith.use_extensions(judge=Forage()):
        fixed = balance.fix_level(level, balancer)
    assert (fixed.ok, fixed.notes) == (True, ())
    assert len(set(Path("games.log").read_text().split())) < 30  # a round has 40 swaps


@pytest.mark.slow
def test_the_surrogate_of_maps_learns_from_the_judge(quick):
    tiles_ = [tile.model_dump() for tile in balance.Game().terrain]
    game = balance.Game.parse({"function": "judge", "tiles": tiles_})
    generator = quick.train.generator.model_copy(update={"steps": 1024, "checkpoints": 1})
    surrogate = quick.train.surrogate.model_copy(update={"maps": 2000, "steps": 300})
    settings = quick.train.model_copy(update={"generator": generator, "surrogate": surrogate})
    corpus_settings = quick.corpus.model_copy(update={"starter_levels": 10, "games": 20})
    with pytest.raises(levelsmith.InputError, match="no judge that can play"):
        balance.make_corpus({}, game, corpus_settings, 0)

    class Woods:
        def play(self, path, games, seed):
            return [{"winner": 1 if Path(path).read_text().count("F") > 5 else 2}] * games

    with levelsmith.use_extensions(judge=Woods()):
        model = balance.train(balance.make_corpus({}, game, corpus_settings, 0), settings)
    errors = [point.get("surrogate/validation/win_rate_error") for point in model.card.curves]
    assert min(filter(None, errors)) < 0.25  # a guess is wrong by about a half


@pytest.fixture
def weeds(cli):
    for level in starter_game(24, 1):
        match3.write_level(level, "quarry")
    write_game(Path("quarry"), "crate", Path("weeds"))
    return Path("weeds")


def test_an_unknown_piece_is_an_error_with_no_judge_and_never_passes_without_one(
    weeds, cli, program
):
    path = next(path for path in weeds.iterdir() if '"weed"' in path.read_text())
    assert "or name a judge" in cli("match3", "check", path).err
    assert cli("match3", "check", path, "--judge", WEEDS, "--games", 100).status == 0
    with levelsmith.use_extensions(judge=WEEDS):
        (level,) = match3.read_levels(path).values()
    assert json.loads(level.text)["pieces"] == json.loads(path.read_text())["pieces"]
    (unjudged,) = match3.verify_whole([level], games=10)
    assert unjudged.reason == "only the game's own judge can play its weed"
    with levelsmith.use_extensions(
        judge=program("def solve(**_): return {'won': True}", ["solve"])
    ):
        assert match3.verify_whole([level], games=10)[0].reason == unjudged.reason


def test_a_win_beyond_the_move_limit_is_a_loss(program):
    body = "def play(games, **_): return {'games': [{'won': True, 'moves': 900}] * games}"
    with levelsmith.use_extensions(judge=program(body, ["play"])):
        (played,) = match3.verify_whole(starter_game(1, 0), games=10)
    assert (played.ok, played.difficulty) == (False, 1)


def test_a_contest_refuses_a_judge_that_can_only_step(cli, mazes):
    Path("map.txt").write_text("1.F\n.~.\nF.2\n")
    edit = Path("gym/judge.py")
    edit.write_text(edit.read_text().replace("serve(Maze())", ""))
    answer = cli("balance", "check", "map.txt", "--judge", "gym/judge.py:Maze")
    assert (answer.status, "give it `play`" in answer.err) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("counts_moves", [True, False])
def test_a_mechanic_that_only_the_judge_knows_is_learnt_and_delivered(weeds, counts_moves):
    class Silent(Weeds):
        def play(self, path, games, seed):
            return [game["won"] for game in super().play(path, games, seed)]

    with levelsmith.use_extensions(judge=WEEDS if counts_moves else Silent()):
        games = match3.draft_games({"weeds": weeds}, Drafting(count=400, games=20), 0)
        model = match3.train_whole(games, SurrogateTraining(epochs=4, checkpoints=1))
        (played,) = match3.generate_whole(model, "weeds", mechanics="weed", difficulty=0.5)
    model.save("model")
    assert match3.load_model("model").games["weeds"].corpus.rules.named_kinds == {"weed": 1}
    fresh = Weeds().play(match3.write_level(played.level, "out"), 2000, 99)
    assert sum(game["won"] for game in fresh) / 2000 == pytest.approx(0.5, abs=0.06)
    assert "does not screen" in played.notes[-1]


class Odd:
    """Takes only the files whose bytes have an odd sum, and wins them all."""

    def load(self, path):
        return None if sum(Path(path).read_bytes()) % 2 else "it is even"

    def solve(self, path):
        return True


def test_birds_and_blends_deliver_only_what_the_game_takes(builder, blender):
    with levelsmith.use_extensions(judge=Odd()):
        delivered = [*birds.generate(builder), *blend.generate(blender, 3)]
    assert [sum(played.level.text.encode()) % 2 for played in delivered] == [1] * 4
    assert {played.judged_by for played in delivered} == {"game"}


@pytest.mark.parametrize("arguments", [("balance",), ("match3", "--game", "quarry")])
def test_the_test_notices_a_judge_that_plays_no_real_game(cli, program, arguments):
    judge = program("def play(games, **_): return {'games': [{'winner': 1}] * games}", ["play"])
    answer = cli("judge", "test", *arguments, "--judge", judge, "--levels", 2)
    assert (answer.status, "will not screen" in answer.out) == (1, True)
