"""A separate package's format, judge, constraint and variant, through each front door."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from benches import serving_here, studio_with

import levelsmith
from levelsmith import extend, tiles
from levelsmith.workspace import ServedModel
from levelsmith.workspace.home.parameters import change_parameters

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("hopper")]

SKY = ["-" * 30] * 4
FLAT = [*SKY, "-@" + "-" * 26 + "F-", "X" * 30]
# Our own player passes under this roof. The hopper keeps to the top of things, and cannot.
ROOFED = ["-" * 30, "-" * 10 + "X" * 8 + "-" * 12, *FLAT]
AMBUSH = [*SKY, "-@--------E" + "-" * 17 + "F-", "X" * 30]
ALL_FOUR = "--judge", "hopper", "--constraint", "calm-start", "--format", "hop"
CHOICES = {
    "judges": {"tiles": {"meadow": "hopper"}},
    "constraints": {"tiles": {"default": "calm-start"}},
}


@pytest.fixture
def studio(cli, tile_model, tmp_path, monkeypatch):
    monkeypatch.chdir(root := studio_with(tmp_path, "tiles", tile_model))
    return root


def hop_file(name, rows):
    from hopper.format import HopFormat

    Path(name).write_text(HopFormat().write(extend.Map.from_rows(rows)).contents[".hop"])
    return name


def rows_in(path):
    from hopper.format import HopFormat

    return HopFormat().read(Path(path))[""].rows


def has_a_calm_start(rows):
    return not any("E" in row[:20] for row in rows)


def test_each_part_passes_its_conformance_test(tile_folder, cli):
    from hopper.constraint import CalmStart
    from hopper.format import HopFormat
    from hopper.judge import HopperJudge
    from hopper.proposer import ColumnChain

    order = extend.order_for(tile_folder, game="meadow")
    good, bad = extend.Map.from_rows(FLAT), extend.Map.from_rows(AMBUSH)
    extend.check_format(HopFormat(), hop_file("flat.hop", FLAT))
    extend.check_judge(HopperJudge(order.game), order.examples[:3])
    extend.check_constraint(CalmStart(order.game), [good], [bad])
    extend.check_proposer(ColumnChain, order)
    assert rows_in("flat.hop") == tuple(FLAT)


def test_check_reads_its_format_and_obeys_its_judge_and_its_constraint(studio, cli):
    levels = {"flat.hop": FLAT, "roofed.hop": ROOFED, "ambush.hop": AMBUSH}
    names = [hop_file(name, rows) for name, rows in levels.items()]

    def verdicts(*flags):
        answer = cli("tiles", "check", *names, "--game", "meadow", "--json", *flags)
        return [(level["reason"], level["judged_by"]) for level in answer.json["levels"]]

    assert verdicts() == [(None, "rules")] * 3
    assert verdicts(*ALL_FOUR[:4]) == [
        (None, "game"),
        ("the hopper is stuck", "game"),
        ("it has a hazard near its start", "game"),
    ]
    change_parameters(studio / "params.yaml", None, CHOICES)
    assert verdicts() == verdicts(*ALL_FOUR[:4])


@pytest.mark.parametrize("variant", [(), ("--variant", "columns")])
def test_generate_delivers_what_they_all_accept(studio, cli, variant):
    asked = "--game", "meadow", "--width", 50, "-n", 3, "--difficulty", 0.3, "--json"
    levels = cli("tiles", "generate", *asked, *ALL_FOUR, *variant).json["levels"]
    assert [(level["ok"], level["judged_by"]) for level in levels] == [(True, "game")] * 3
    assert all(has_a_calm_start(rows_in(level["path"])) for level in levels)
    paths = [level["path"] for level in levels]
    again = cli("tiles", "check", *paths, "--game", "meadow", "--rate", *ALL_FOUR[:4], "--json")
    assert [level["difficulty"] for level in again.json["levels"]] == pytest.approx(
        [0.3] * 3, abs=0.13
    )


def test_the_variant_and_not_our_model_makes_the_levels(tile_model):
    from hopper.proposer import ColumnChain

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ColumnChain, "propose", lambda *_: [])
        with pytest.raises(levelsmith.UnmetRequestError, match="none was proposed"):
            tiles.generate(tile_model, game="meadow", variant="columns")


def test_a_pack_takes_them_to_its_workers(studio, monkeypatch):
    monkeypatch.setenv("LEVELSMITH_WORKERS", "2")
    asked = "--curve", "0.2:0.4", "-n", "2", "--game", "meadow", "--out", "pack", "--json"
    request = "--set", "variant=columns", "--set", "width=50"
    command = [sys.executable, "-m", "levelsmith", "pack", "tiles", *asked, *request, *ALL_FOUR]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    levels = json.loads(done.stdout)["levels"]
    assert [level["judged_by"] for level in levels] == ["game", "game"]
    assert all(has_a_calm_start(rows_in(level["path"])) for level in levels)


def test_a_pack_does_not_go_on_under_another_judge(studio, cli):
    asked = "pack", "tiles", "--curve", "0.2:0.2", "-n", 1, "--set", "width=40", "--out", "pack"
    assert cli(*asked, "--judge", "hopper").status == 0
    refused = cli(*asked)
    assert (refused.status, "made with the judge hopper" in refused.err) == (2, True)


def test_the_workbench_judges_a_level_again_once_the_parameters_name_a_judge(studio):
    with serving_here(studio) as api:
        path = api.new_level("tiles", game="meadow", width=40)
        assert api.call("POST", f"{path}/verdict")["judged_by"] == "rules"
        change_parameters(studio / "params.yaml", None, CHOICES)
        assert api.call("GET", path)["verdict"]["judged_by"] == "game"


def test_a_choice_is_never_passed_over_in_silence(studio, cli):
    check = "tiles", "check", hop_file("flat.hop", FLAT), "--game", "meadow", "--agent", "arcs"
    assert "cannot be used with the judge hopper" in cli(*check, "--judge", "hopper").err
    change_parameters(studio / "params.yaml", None, {"judges": {"tiles": {"medow": "hopper"}}})
    assert "'medow', which is no game" in cli("tiles", "generate", "--width", 30).err


def test_the_workbench_uses_what_the_parameters_name(studio):
    change_parameters(studio / "params.yaml", None, CHOICES)
    with serving_here(studio) as api:
        assert "hop" in api.call("GET", "/pipelines/tiles")["formats"]
        path = api.new_level("tiles", game="meadow", width=50, variant="columns")
        assert api.call("POST", f"{path}/verdict")["judged_by"] == "game"
        assert api.get(f"{path}/text", params={"format": "hop"}).text.startswith("hop ")

        (beetle,) = (b["name"] for b in api.call("GET", path)["brushes"] if b["label"] == "beetle")
        edited = api.call("POST", f"{path}/paint", {"brush": beetle, "points": [[12.5, 1.5]]})
        assert edited["verdict"]["reason"] == "it has a hazard near its start"
        assert edited["verdict"]["faults"] == [[12.5, 1.5]]
        api.work(f"{path}/remake", {"wish": "mend"})
        assert api.call("GET", path)["verdict"]["ok"]
        assert has_a_calm_start(api.get(f"{path}/text").text.splitlines())


def test_a_game_in_its_format_is_added_and_a_served_model_answers_in_it(studio, tile_folder):
    Path("hops").mkdir()
    for number, level in enumerate(extend.order_for(tile_folder, game="meadow").examples[:4]):
        hop_file(f"hops/{number}.hop", level.rows)
    levelsmith.add_data("tiles", "hops")
    (game,) = tiles.make_corpus({"hops": studio / "data/sources/tiles/hops"}, None, 0).games
    assert (game.format, len(game.grids)) == ("hop", 4)
    (text,) = ServedModel(tile_folder).answer([{"game": "meadow", "width": 30, "format": "hop"}])
    assert text.startswith("hop ")


def test_a_fault_in_the_package_names_the_package_and_its_line(studio, cli, monkeypatch):
    monkeypatch.setattr("hopper.judge.LONGEST_HOP", None)
    path = hop_file("flat.hop", FLAT)
    answer = cli("tiles", "check", path, "--game", "meadow", "--judge", "hopper")
    assert answer.status == 2
    assert all(part in answer.err for part in ("hopper.judge", "line", "TypeError"))


@pytest.mark.parametrize(
    ("method", "subject"),
    [("judge.HopperJudge.solve", "judge hopper"), ("constraint.CalmStart.test", "constraint calm")],
)
def test_an_answer_of_the_wrong_type_is_an_error_that_names_its_part(
    studio, cli, monkeypatch, method, subject
):
    monkeypatch.setattr(f"hopper.{method}", lambda *_, **__: True)
    answer = cli("tiles", "check", hop_file("flat.hop", FLAT), "--game", "meadow", *ALL_FOUR[:4])
    assert (answer.status, subject in answer.err, "returned True" in answer.err) == (2, True, True)


def test_a_draft_with_a_symbol_that_the_game_lacks_is_passed_over(tile_model, monkeypatch):
    from hopper.proposer import ColumnChain

    propose, odd = ColumnChain.propose, extend.Map.from_rows([*SKY, "?" * 30])
    monkeypatch.setattr(ColumnChain, "propose", lambda *given: [odd, *propose(*given)])
    assert tiles.generate(tile_model, game="meadow", variant="columns")[0].ok


@pytest.mark.parametrize("flag", ["--judge", "--constraint", "--variant"])
def test_an_unknown_name_is_refused_with_those_that_are_installed(studio, cli, flag):
    answer = cli("tiles", "generate", "--game", "meadow", flag, "absent")
    installed = {"--judge": "hopper", "--constraint": "calm-start", "--variant": "columns"}[flag]
    assert (answer.status, "'absent'" in answer.err, installed in answer.err) == (2, True, True)


def test_a_choice_under_an_unknown_pipeline_is_refused(studio, cli):
    text = Path("params.yaml").read_text()
    Path("params.yaml").write_text(text.replace("\njudges: {}", "\njudges: {tile: {a: hopper}}"))
    answer = cli("tiles", "check", hop_file("flat.hop", FLAT), "--game", "meadow")
    assert (answer.status, "params.yaml" in answer.err, "'tile'" in answer.err) == (2, True, True)
