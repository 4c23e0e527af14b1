from pathlib import Path

import numpy as np
import pytest
import torch
from PIL import Image

from levelsmith import blend, tiles
from levelsmith.blend import Legend
from levelsmith.blend.data import TRAINING, is_copy
from levelsmith.blend.evaluation.metrics import cohesion
from levelsmith.blend.game import rules
from levelsmith.blend.game.level import padded
from levelsmith.blend.generation.delivery import parse_mix
from levelsmith.blend.model import checkpoint_metrics
from levelsmith.blend.model.storage import unified_symbols
from levelsmith.blend.model.training import kl_share
from levelsmith.blend.model.vae import Vae

PAPER = Legend.of_paper()


def grid(text):
    return padded(PAPER.grid_of(tiles.Level(tuple(text.split()))))


def test_every_class_has_its_own_symbol_and_the_baseline_merges_some():
    assert len(set(PAPER.symbols)) == len(PAPER.classes) == 17
    assert unified_symbols(PAPER).max() + 1 == 15


def test_a_levels_windows_stay_on_one_side_of_the_split(segments):
    parts = segments.parts[segments.games == list(segments.legend.games).index("mine")].reshape(
        -1, 4
    )
    assert (parts == parts[:, :1]).all()
    assert np.bincount(parts[:, 0]).tolist() == [25, 3, 2]


@pytest.mark.parametrize(
    ("text", "agent", "finished"),
    [
        ("G..G............ BBBBBBBBBBBBBBBB", None, True),
        (".... BBBB", None, False),  # no gold
        ("BBBBB BGBGB BBBBB", None, False),
        ("WWWWW WFFFW WFFFW WWWWW", None, True),
        ("WWWWW WFPFW WFPFW WWWWW", None, False),
        ("WWWWW WFFFW WFFFW WWWWW", "lode-runner", True),  # by falling, from both top corners
        ("WWWWW WFFFW WaaaW WFFFW WWWWW", "lode-runner", False),
    ],
)
def test_the_papers_rules_for_segments(text, agent, finished):
    rows = [row.ljust(16, row[-1]) if "W" in text else row for row in text.split()]
    assert rules.play(grid(" ".join(rows)), PAPER, agent).finished == finished


def test_the_measures():
    room = grid("WWWW WFFW WFFW WWWW")
    assert is_copy(np.roll(room, 0), room[None])
    assert not is_copy(np.roll(room, 1), room[None])
    assert (
        cohesion(room[None], PAPER),
        cohesion(grid("WB BW")[None], PAPER),
    ) == (
        1,
        0,
    )
    assert checkpoint_metrics.energy_distance(np.zeros((3, 1)), np.ones((2, 1))) == 2
    assert checkpoint_metrics.measure(room[None], PAPER)[0, [0, 2, 4]].tolist() == [
        12 / 256,
        1,
        244 / 256,
    ]
    assert [kl_share(epoch, 4000) for epoch in (199, 200, 250, 300, 399, 400)] == [
        0,
        0,
        0.5,
        1,
        1,
        0,
    ]


@pytest.mark.parametrize("variant", [*blend.paper_variants(), "symbols-map"])
def test_each_variant_learns(segments, embedding, parameters, variant, tmp_path):
    settings = parameters.profiles["quick"].blend.paper.train.model_copy(
        update={"width": 16, "latent": 16, "epochs": 24}
    )
    model = blend.train(segments, embedding, settings, device="cpu", variant=variant)
    first, *_, last = model.card.curves
    assert last["train/loss"] < 0.75 * first["train/loss"]
    model.save(tmp_path / "model")
    assert blend.generate(blend.load_model(tmp_path / "model"), raw=True) == blend.generate(
        model, raw=True
    )


@pytest.mark.parametrize("kind", ["cnn", "fc", "default"])
def test_the_paper_profiles_networks_step_on_another_device(parameters, kind):
    settings = parameters.profiles["paper"].blend
    network = Vae(kind, 256, settings.train if kind == "default" else settings.paper.train).to(
        "meta"
    )
    said, *_ = network(torch.zeros(2, 256, 16, 16, device="meta"))
    said.sum().backward()
    assert said.shape == (2, 256, 16, 16)
    assert all(weight.grad.is_meta for weight in network.parameters())


@pytest.mark.parametrize(
    "mix", [{"mine": 0.25, "crypt": 0.75}, {"mine": 0.4, "crypt": 0.3, "meadow": 0.3}]
)
def test_a_mix_is_met_with_structure_and_passes_check(
    cli, blender, blender_folder, mix, heavy_imports
):
    text = ",".join(f"{name}={share}" for name, share in mix.items())
    answer = cli(
        "blend",
        "generate",
        "--model",
        blender_folder,
        "--mix",
        text,
        "-n",
        5,
        "--out",
        "out",
        "--json",
    )
    assert answer.status == 0
    assert all(
        abs(row["shares"][name] - mix[name]) <= 0.1 for row in answer.json["levels"] for name in mix
    )
    grids = np.array(
        [
            blender.legend.grid_of(blend.read_level(p, blender.legend))
            for p in Path("out").glob("*.txt")
        ]
    )
    assert cohesion(grids, blender.legend) > 0.85
    assert not any(
        is_copy(one, blender.corpus.grids[blender.corpus.of_part(TRAINING)]) for one in grids
    )
    assert Image.open("out/blend-001.decoded.png").size == (256, 256)
    assert not heavy_imports(["blend", "check", "out"], ".")


def test_between_leads_from_one_segment_to_the_other(cli, blender, blender_folder):
    for name, game in ("a.txt", "mine"), ("b.txt", "crypt"):
        learnt = blender.corpus.of_part(TRAINING, list(blender.legend.games).index(game))[0]
        grid, art = blender.corpus.grids[learnt], blender.corpus.segments[learnt]
        Path(name).write_text(blender.legend.level_of(grid, art).text)
    rows = cli(
        "blend", "between", "a.txt", "b.txt", "--steps", 5, "--model", blender_folder, "--json"
    ).json["levels"]
    assert [row["shares"]["crypt"] for row in rows] == pytest.approx(
        [0, 0.25, 0.5, 0.75, 1], abs=0.1
    )
    for row, end in (rows[0], "a.txt"), (rows[-1], "b.txt"):
        made, given = (
            blend.read_level(path, blender.legend).symbols for path in (row["path"], end)
        )
        assert (made == given).mean() >= 0.95
    assert Path("generated/blend/strip-001.png").exists()


@pytest.mark.parametrize(
    "mix", ["doom=1", "mine=-1,crypt=2", "mine=0,crypt=0", "mine", "mine=1,mine=1"]
)
def test_a_bad_mix_is_an_error(cli, blender_folder, mix):
    assert cli("blend", "generate", "--model", blender_folder, "--mix", mix).status == 2


def test_the_papers_segments(public_data, embedding):
    known = tiles.make_corpus({"vglc": public_data / "vglc"}, None, 0)
    corpus = blend.make_corpus(known, embedding)
    assert np.bincount(corpus.games).tolist() == [600, 459]
    assert np.bincount(corpus.parts) / 1059 == pytest.approx([0.85, 0.1, 0.05], abs=0.01)


def test_a_route_around_a_room_does_not_count():
    rows = ["B..." + "." * 12] * 3 + ["B..." + "W" * 12] + ["B...W" + "F" * 10 + "W"] * 9
    rows += ["B..." + "W" * 12] + ["B..." + "." * 12] * 2
    assert not rules.play(grid(" ".join(rows)), PAPER).finished
    rows[8] = "B...F" + "F" * 10 + "W"
    assert rules.play(grid(" ".join(rows)), PAPER).finished


def test_one_share_leaves_the_rest_to_the_others(blender):
    assert parse_mix("mine=0.5", blender).tolist() == [0.25, 0.5, 0.25]
