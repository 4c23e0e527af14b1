import subprocess

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps

import levelsmith
from levelsmith import InputError, tiles
from levelsmith.tiles.data.starter import starter_levels
from levelsmith.tiles.data.starter_art import paint
from levelsmith.tiles.game.description import Role


def export(folder, game="meadow", text=True, change=lambda picture, number: picture, turned=False):
    folder.mkdir(parents=True, exist_ok=True)
    levels = starter_levels(game, 6, 0)
    for number, level in enumerate(levels, 1):
        picture = Image.fromarray(paint(game, level, np.random.default_rng(number)))
        change(picture, number).save(folder / f"shot_{number}.png")
        if text:
            (folder / f"Level {number}.txt").write_text(
                tiles.Level.from_symbols(level.T if turned else level).text
            )
    return levels


def extracted(folder):
    return tiles.make_corpus({"my game": folder}, None, 0)


def framed(picture, number):
    picture = ImageOps.expand(picture, (11 + number, 20 - number, 19, 40), "black")
    ImageDraw.Draw(picture).rectangle(
        (3, 3, picture.width - 4, picture.height - 4), outline="white"
    )
    return picture


@pytest.mark.parametrize(
    ("change", "size", "turned"),
    [
        (lambda picture, _: picture, 16, True),
        (framed, 16, False),
        (
            lambda picture, _: picture.resize((picture.width * 3 // 2, picture.height * 3 // 2), 0),
            24,
            False,
        ),
        (lambda picture, _: picture.convert("P", palette=Image.Palette.ADAPTIVE), 16, False),
    ],
)
def test_text_is_lined_up_with_its_pictures(tmp_path, change, size, turned):
    levels = export(tmp_path, "mine", change=change, turned=turned)
    game = extracted(tmp_path).game()
    assert (game.name, game.description.tile_size, game.description.transposed) == (
        "my-game",
        size,
        turned,
    )
    assert all(map(np.array_equal, (game.symbols[grid] for grid in game.grids.values()), levels))
    assert len(game.art) == 8
    assert "Pixels predict 100.0% of the symbols" in game.findings


@pytest.mark.parametrize(("game", "scale"), [("meadow", 1), ("mine", 2), ("crypt", 1)])
def test_pictures_alone_give_the_tile_size_and_symbols(tmp_path, game, scale):
    levels = export(
        tmp_path, game, False, lambda one, _: one.resize((one.width * scale, one.height * scale), 0)
    )
    found = extracted(tmp_path).game()
    assert found.description.tile_size == 16 * scale
    pairs = {
        pair
        for grid, level in zip(found.grids.values(), levels, strict=True)
        for pair in zip(grid.flat, level.flat, strict=True)
    }
    assert len(pairs) == len(found.art)  # each tile is always the same true symbol


def test_a_frame_is_cut_from_pictures_alone(tmp_path):
    levels = export(tmp_path, "mine", False, framed)
    grids = list(extracted(tmp_path).game().grids.values())
    for grid, level in zip(grids, levels, strict=True):
        assert set(np.subtract(grid.shape, level.shape)) <= {0, 1, 2}
        # Somewhere in the grid lies the whole level, with each tile always the same true symbol.
        windows = np.lib.stride_tricks.sliding_window_view(grid, level.shape)
        assert any(
            len(set(zip(window.flat, level.flat, strict=True))) == len(set(window.flat))
            for window in windows.reshape(-1, *level.shape)
        )


def test_the_description_overrides_and_what_is_no_level_is_named(tmp_path):
    export(tmp_path, text=False)
    (tmp_path / "game.yaml").write_text("tile_size: 32\nignore: [shot_1.*]\n")
    (tmp_path / "plan.txt").write_text(
        "Things to do\nmore levels\nand then some more of them\nship\n"
    )
    corpus = extracted(tmp_path)
    assert (corpus.game().art.shape[1], len(corpus.game().grids)) == (32, 5)
    assert sorted(corpus.skipped) == ["my game/plan.txt", "my game/shot_1.png"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("Level 1.txt", b"------\n------\n-----\nXXXXXX\n------\n", "line 3 has 5 cells"),
        ("shot_1.png", b"\x89PNG\r\n", "not a whole PNG"),
        ("game.yaml", b"tile_sise: 16\n", "did you mean 'tile_size'"),
        ("game.yaml", b"movement: {kind: ladders}\n", "needs a legend"),
    ],
)
def test_a_bad_file_is_named(tmp_path, name, content, cause):
    export(tmp_path)
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        extracted(tmp_path)


def test_a_saved_corpus_loads_equal(tile_games, tmp_path):
    tiles.save_corpus(tile_games, tmp_path / "corpus")
    loaded = tiles.load_corpus(tmp_path / "corpus")
    assert (loaded.version, loaded.game("crypt").description) == (
        tile_games.version,
        tile_games.game("crypt").description,
    )


def test_fetch_takes_the_known_games_from_a_repository(cli, tmp_path, monkeypatch):
    export(tmp_path / "mirror/Lode Runner/Processed", "mine")
    export(tmp_path / "mirror/Doom/Processed", "crypt")
    for command in (
        "init -q",
        "add .",
        "-c user.name=test -c user.email=test@example.invalid commit -qm levels",
    ):
        subprocess.run(["git", *command.split()], cwd=tmp_path / "mirror", check=True)
    monkeypatch.chdir(levelsmith.init("studio").root)
    answer = cli("data", "fetch", "vglc", "--from", (tmp_path / "mirror").as_uri())
    assert (answer.status, "Added 6 levels" in answer.out, "lacks commit" in answer.err) == (
        0,
        True,
        True,
    )
    assert (
        extracted(tmp_path / "studio/data/sources/tiles/vglc").game().description.movement.kind
        == "ladders"
    )
    assert cli("data", "fetch", "vglc", "--from", tmp_path / "nowhere").status == 2


@pytest.mark.slow
def test_the_public_corpus_just_works(public_games):
    corpus = public_games("vglc", "tile-embeddings")
    assert {game.name: len(game.grids) for game in corpus.games} == {
        "mario": 37,
        "lode-runner": 150,
        "zelda": 18,
        "kid-icarus": 6,
        "mega-man": 10,
        "bubble-bobble": 95,
    }
    assert (
        corpus.game("lode-runner").description.tile_size,
        len(corpus.game("lode-runner").art),
    ) == (8, 8)
    zelda, mario = corpus.game("zelda"), corpus.game("mario")
    assert (zelda.description.transposed, sum(len(one.tiles) for one in zelda.stretches)) == (
        True,
        459 * 16,
    )
    failed = [
        name
        for name, grid in mario.grids.items()
        if not tiles.play(mario.level_of(grid), mario.description, agent="arcs").finished
    ]
    assert [name.partition("(J)-World")[2][:3] for name in failed] == [
        "1-2",
        "2-2",
        "4-2",
        "4-3",
        "5-1",
    ]


def test_stray_pictures_are_named_and_walls_are_solid(tmp_path):
    export(tmp_path, "mine", False)
    Image.new("RGB", (32, 32), "red").save(tmp_path / "icon.png")
    noise = np.random.default_rng(0).integers(0, 256, (300, 400, 3), np.uint8)
    Image.fromarray(noise).save(tmp_path / "a title.png")
    game = extracted(tmp_path).game()
    assert (game.description.tile_size, len(game.grids)) == (16, 6)
    assert (
        "Pictures that are no levels, left out: my game/a title.png, my game/icon.png"
        in game.findings
    )
    assert all((game.roles[grid[-1]] & Role.SOLID).all() for grid in game.grids.values())


def test_no_symbol_is_lost_to_the_held_out_levels(tmp_path):
    for number, symbol in enumerate("ABC###"):
        (tmp_path / f"{number}.txt").write_text(
            "------\n" * 3 + f"{'#' * number}{symbol}".ljust(6, "-") + "\n"
        )
    game = extracted(tmp_path).game()
    assert (game.parts[:3].tolist(), sorted(game.parts[3:])) == ([0, 0, 0], [0, 1, 2])
    assert game.description.legend["-"].role == Role.EMPTY


@pytest.mark.slow
def test_the_ground_of_real_screenshots_is_no_frame(public_data):
    game = extracted(public_data / "screenshots").game()
    assert {len(grid) for grid in game.grids.values()} == {14}
    assert len({int(np.bincount(grid[-1]).argmax()) for grid in game.grids.values()}) == 1
    assert all((game.roles[grid[-1]] & Role.SOLID > 0).mean() > 0.8 for grid in game.grids.values())


def test_a_floor_that_the_pictures_edge_cuts_is_kept(tmp_path):
    levels = export(
        tmp_path, "mine", False, lambda one, _: one.crop((0, 0, one.width, one.height - 6))
    )
    assert [one.shape for one in extracted(tmp_path).game().grids.values()] == [
        one.shape for one in levels
    ]


def test_a_newer_corpus_asks_for_an_upgrade(tile_games, tmp_path):
    tiles.save_corpus(tile_games, tmp_path)
    stored = tmp_path / "games.json"
    stored.write_text(stored.read_text().replace('"format_version": 3', '"format_version": 99'))
    with pytest.raises(InputError, match="upgrade Levelsmith"):
        tiles.load_corpus(tmp_path)
