"""A trained model of whole levels."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from torch import nn

from levelsmith.core.learning.store import Card, save_model_folder
from levelsmith.match3.model.designer import Designer, designer_files


class HasGames(Protocol):
    """Any model that makes whole levels, whether or not it also makes outlines."""

    @property
    def card(self) -> Card: ...

    @property
    def games(self) -> Mapping[str, Designer]: ...


@dataclass(frozen=True)
class WholeModel:
    """A model for `generate_whole`, with the `games` of whole levels that it learnt, by name."""

    card: Card
    games: Mapping[str, Designer]

    def save(self, folder: Path | str) -> None:
        """Write the model to a folder, which `load_model` reads."""
        # Each game's weights lie in its own file, so the model has none besides.
        save_model_folder(Path(folder), self.card, nn.Module(), designer_files(self.games))
