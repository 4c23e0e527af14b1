"""Loading a stored model. Its outlines, if it has any, are loaded only when they are used."""

import tempfile
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from levelsmith.core.base.errors import InputError
from levelsmith.core.learning.store import Card, model_files, read_card
from levelsmith.match3.data.corpus import NO_OUTLINES, OUTLINES_FILE
from levelsmith.match3.model.designer import Designer, load_designers
from levelsmith.match3.model.storage import WholeModel

if TYPE_CHECKING:
    from levelsmith.match3.paper.model.storage import Model

_PAPERS_VARIANTS = ("avalon", "vanilla")


def load_model(folder: Path | str) -> "Model":
    """Return the model of any variant that was saved to a folder, such as `find_model` gives.

    One that `train_whole` made has only a `card` and `games`.
    """
    folder = Path(folder)
    card = read_card(folder, "match3")
    if not (folder / OUTLINES_FILE).exists():
        return WholeModel(card, load_designers(folder))  # type: ignore[return-value]
    if card.variant.startswith(_PAPERS_VARIANTS):
        from levelsmith.match3.paper.variants import load_variant

        return load_variant(folder, card)
    from levelsmith.match3.paper.model.storage import load_default

    return load_default(folder, card)


class StoredModel:
    """A model as the commands hold it, so that whole levels never wait for the paper's code.

    Its files are read at once, since a folder may be replaced while its model is in use.
    """

    def __init__(self, folder: Path) -> None:
        self.card: Card = read_card(folder, "match3")
        self.games: Mapping[str, Designer] = load_designers(folder)
        self.has_outlines = (folder / OUTLINES_FILE).exists()
        names = model_files(folder) if self.has_outlines else []
        self._files = {
            name: (folder / name).read_bytes() for name in names if (folder / name).exists()
        }

    @cached_property
    def outlines(self) -> "Model":
        """The whole of the model, as `load_model` gives it."""
        if not self.has_outlines:
            raise InputError(NO_OUTLINES)
        with tempfile.TemporaryDirectory() as scratch:
            for name, content in self._files.items():
                Path(scratch, name).write_bytes(content)
            return load_model(scratch)

    @property
    def has_own_outlines(self) -> bool:
        """Whether the user brought outlines, and not only whole levels that imply some."""
        whole = {entry.name for game in self.games.values() for entry in game.corpus.entries}
        return any("/" in name and name not in whole for name in self.card.levels)

    def __getattr__(self, name: str) -> Any:
        """Look an attribute up on the model of outlines.

        A served model hands this object to programs that expect all of a `Model`.
        """
        if name.startswith("_") or not self.has_outlines:
            raise AttributeError(name)
        return getattr(self.outlines, name)
