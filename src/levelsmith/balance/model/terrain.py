"""The tile games' generator, which learns how a designer's own maps are laid out."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from levelsmith.balance.data.corpus import Corpus
from levelsmith.balance.settings import TerrainTraining
from levelsmith.core.files.writing import json_text
from levelsmith.core.learning.store import model_files, read_card
from levelsmith.core.learning.training import Observer

if TYPE_CHECKING:
    from levelsmith.tiles.model.storage import Model

PREFIX = "terrain."  # of its files' names, among those of a balance model
_RARE = 0.12  # of the cells; a rarer tile is a thing that is placed, and not terrain


def train_terrain(
    corpus: Corpus, settings: TerrainTraining, seed: int, device: str, observer: Observer | None
) -> dict[str, bytes]:
    """Train the generator on a corpus's maps, and return its files."""
    # The tile games' code is slow to import, and a model of starter maps does without it.
    from levelsmith.tiles.data.corpus import make_corpus
    from levelsmith.tiles.data.embedding.training import embed
    from levelsmith.tiles.model.training import train_default, train_generators
    from levelsmith.tiles.settings import CorpusSettings, EmbeddingTraining, Training

    with TemporaryDirectory() as scratch:
        maps, saved = Path(scratch, "maps"), Path(scratch, "model")
        maps.mkdir()
        for number, level in enumerate(corpus.levels):
            (maps / f"{number}.txt").write_text(level.text)
        (maps / "game.yaml").write_text(json_text({"legend": _legend_of(corpus)}))
        tiles = make_corpus({"maps": maps}, CorpusSettings(starter_levels=5), seed)
        schedule = settings.model_dump()
        # Each symbol has one look, so there is nothing for an embedding to learn.
        blank = EmbeddingTraining.parse(schedule | {"steps": 1, "checkpoints": 1, "compactness": 0})
        training = Training.parse(
            {"sampler": schedule | {"temperature": 1}, "translator": schedule}
        )
        model = train_generators(
            train_default,
            tiles,
            embed(tiles, blank, seed, device=device),
            training,
            seed,
            games=(),
            device=device,
            variant="default",
            observer=observer,
        )
        model.save(saved)
        return {PREFIX + name: (saved / name).read_bytes() for name in model_files(saved)}


def _legend_of(corpus: Corpus) -> dict[str, object]:
    game = corpus.game
    roles = dict.fromkeys(game.symbols, "reward")
    for number, (tile, share) in enumerate(zip(game.terrain, corpus.shares, strict=True)):
        if not tile.walkable:
            roles[tile.symbol] = "solid"
        elif not number:
            roles[tile.symbol] = "empty"
        elif share >= _RARE:
            roles[tile.symbol] = "water"
    return {key: {"name": name, "roles": [roles[key]]} for key, name in game.meanings.items()}


def load_terrain(files: Mapping[str, bytes]) -> "Model":
    from levelsmith.tiles.model.storage import load_default
    from levelsmith.tiles.settings import Training

    with TemporaryDirectory() as scratch:
        for name, content in files.items():
            Path(scratch, name.removeprefix(PREFIX)).write_bytes(content)
        card = read_card(Path(scratch))
        return load_default(Path(scratch), card, Training.parse(card.parameters))
