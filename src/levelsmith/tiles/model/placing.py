"""The network that says where an object or a prefab belongs, given the terrain and the others."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from levelsmith.core.learning.device import device_of
from levelsmith.tiles.data.embedding.autoencoder import Floats
from levelsmith.tiles.data.objects import ObjectCatalogue
from levelsmith.tiles.data.placements import Placement, flattened
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import Numbers
from levelsmith.tiles.model.network import PLACE_SIZE, RIM, UNet, places_of

_TOLD_ROLES = [role for role in Role if role <= Role.OWN]  # stored weights have just these columns
_TRAIT_SIZE = len(_TOLD_ROLES) + 6
_LAYERS = 2  # of a canvas: what lies on the ground, and the floor under that


class PlacingNetwork(UNet):
    """A network whose features for a cell, times a kind's vector, score that kind in that cell.

    A kind's vector comes partly from its `traits`, which are its roles and its build. So
    two kinds of tree share what is learnt of either. Number 0 stands for no kind.
    """

    traits: Tensor

    def __init__(self, terrain_kinds: int, kinds: Sequence[str], width: int) -> None:
        super().__init__()
        self.numbers = {kind: number for number, kind in enumerate(kinds, 1)}
        self.outside = terrain_kinds
        fine = max(4, width // 2)
        self.register_buffer("traits", torch.zeros(len(kinds) + 1, _TRAIT_SIZE))
        self.terrain = nn.Embedding(terrain_kinds + 1, fine)
        self.place = nn.Linear(PLACE_SIZE, fine)
        # The first half of a kind's vector shows it on the canvas, and the second asks for it.
        self.shared = nn.Linear(_TRAIT_SIZE, 2 * fine, bias=False)
        self.own = nn.Embedding(len(kinds) + 1, 2 * fine, padding_idx=0)
        nn.init.zeros_(self.own.weight)
        self.add_paths(fine, width)
        self.head = nn.Sequential(nn.LayerNorm(fine), nn.Linear(fine, fine))

    def _vectors(self) -> tuple[Tensor, ...]:
        vectors: tuple[Tensor, ...] = (self.shared(self.traits) + self.own.weight).chunk(2, dim=1)
        return vectors

    def forward(self, cells: Numbers, canvases: Numbers, places: Floats) -> Tensor:
        """Return features of (levels, rows, columns, channels), for `cells` of terrain."""
        terrain, placed, place_features = (
            torch.from_numpy(np.array(array)).to(device_of(self))
            for array in (cells, canvases, places)
        )
        shown = nn.functional.embedding(placed, self._vectors()[0]).sum(dim=3)
        inputs = self.terrain(terrain) + shown + self.place(place_features)
        features: Tensor = self.head(self.in_context(inputs))
        return features

    def scale_scores(self, factor: float) -> None:
        """Multiply all of the network's scores by a factor, for good."""
        for weight in self.head[-1].parameters():
            weight.data *= factor

    @property
    def questions(self) -> Tensor:
        """The vector that asks for each kind."""
        return self._vectors()[1]

    def canvas_of(self, placed: Sequence[Placement], shape: tuple[int, ...]) -> Numbers:
        """Return the numbers of the kinds in each cell, as (rows, columns, 2) with a rim."""
        canvas = np.zeros((shape[0] + 2 * RIM, shape[1] + 2 * RIM, _LAYERS), np.int64)
        for placement in flattened(placed):
            if placement.depth != "backdrop":
                rows, columns = np.transpose(placement.cells) + RIM
                layer = int(placement.depth == "floor")
                canvas[rows, columns, layer] = self.numbers.get(placement.kind, 0)
        return canvas

    @torch.inference_mode()
    def scores(self, kinds: Numbers, placed: Sequence[Placement]) -> "PlaceScores":
        """Look at a level so far."""
        cells = np.pad(kinds, RIM, constant_values=self.outside)
        canvas = self.canvas_of(placed, kinds.shape)
        features = self(cells[None], canvas[None], places_of(kinds.shape, None)[None])
        inside = features[0, RIM:-RIM, RIM:-RIM].cpu().numpy()
        return PlaceScores(inside, self.questions.cpu().numpy(), self.numbers)


class PlaceScores:
    """What the network makes of one level so far."""

    def __init__(self, features: Floats, questions: Floats, numbers: dict[str, int]) -> None:
        self._features = features
        self._questions = questions
        self._numbers = numbers

    def of(self, kind: str) -> Floats:
        """Return the logit of each cell, as the place for the foot of one more of a kind."""
        return np.asarray(self._features @ self._questions[self._numbers.get(kind, 0)])


def kinds_to_place(catalogue: ObjectCatalogue) -> list[str]:
    """Return the kinds of object and prefab in all of a game's levels."""
    placed = (catalogue.of_sample(sample) for sample in catalogue.terrain.samples)
    return sorted({part.kind for level in placed for part in flattened(level)})


def traits_of(catalogue: ObjectCatalogue, kinds: Sequence[str]) -> Floats:
    """Return the traits of no kind, and then of each: its roles and its build."""
    terrain = catalogue.terrain
    examples: dict[str, list[list[float]]] = {kind: [] for kind in kinds}
    for sample in terrain.samples:
        for part in flattened(catalogue.of_sample(sample)):
            rows, columns = np.transpose(part.cells)
            role = catalogue.role_of(part.kind)
            build = [
                1,
                np.log(np.ptp(rows) + 1) / 2,
                np.log(np.ptp(columns) + 1) / 2,
                len(part.blocked) / len(part.cells),
                bool(part.attached),
                part.is_scenery,
            ]
            flags = [flag in role for flag in _TOLD_ROLES]
            examples[part.kind].append([*flags, *build])
    means = [np.mean(examples[kind], axis=0) for kind in kinds]
    return np.array([np.zeros(_TRAIT_SIZE), *means], np.float32)
