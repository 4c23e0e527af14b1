"""The model of one game's whole levels: its style, steered by the surrogate to a difficulty."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from safetensors.numpy import load_file, save

from levelsmith.core.files.writing import Contents
from levelsmith.core.learning.training import using_threads
from levelsmith.match3.data.composing import BeamWidth, compose
from levelsmith.match3.data.corpus import GAMES_FILE, WholeCorpus, corpora_text, load_corpora
from levelsmith.match3.data.features import features_of
from levelsmith.match3.data.parts import Draft
from levelsmith.match3.data.plans import BoardSpec
from levelsmith.match3.game.level import WholeLevel
from levelsmith.match3.game.patterns import Codes, Originals, pattern_codes
from levelsmith.match3.game.playing import NEAR_MOVES
from levelsmith.match3.game.protocol.laying import pick
from levelsmith.match3.model.surrogate import Surrogate

_ARRAYS_FILE = "games.safetensors"
BREADTH = BeamWidth(kept=4, proposals=10)
# A miss of so much in difficulty costs one nat. A level in the making can still be corrected.
_FINISHED_MISS, _UNFINISHED_MISS = 0.02, 0.06
_NEVER_WON_COST = 15  # nats, for a level in which no game is ever won
_USUAL_DIFFICULTIES = (0.1, 0.85)


@dataclass(frozen=True)
class Designer:
    """A game's levels, with the network that foretells how hard a new one will be."""

    corpus: WholeCorpus
    network: Surrogate
    drafts: Sequence[Codes]  # those that it was trained on

    @cached_property
    def originals(self) -> Originals:
        return Originals(pattern_codes(entry.level.layers) for entry in self.corpus.entries)

    @cached_property
    def known_drafts(self) -> Originals:
        return Originals(self.drafts)

    def usual_difficulty(self, rng: np.random.Generator) -> float:
        """Draw the difficulty of one of the game's levels, leaving out the extremes."""
        least, most = _USUAL_DIFFICULTIES
        difficulties = [entry.difficulty for entry in self.corpus.entries]
        usual = [difficulty for difficulty in difficulties if least <= difficulty <= most]
        return pick(usual, rng) if usual else float(rng.uniform(least, most))

    def sample(
        self,
        brief: BoardSpec,
        move_limit: int,
        difficulty: float | None,
        rng: np.random.Generator,
        near_misses: float = 0,
    ) -> list[WholeLevel]:
        """Compose a level without playing it, and return it followed by its runners-up.

        With no `difficulty`, it aims at that of one of the game's own levels.
        """
        aim = self.usual_difficulty(rng) if difficulty is None else difficulty
        guide = partial(self._log_weights, move_limit, aim, near_misses)
        with using_threads(1):
            drafts = compose(brief, self.corpus.style, BREADTH, rng, guide)
        return [draft.level(self.corpus.rules, move_limit) for draft in drafts]

    @torch.no_grad()
    def _log_weights(
        self, limit: int, aim: float, near_misses: float, drafts: Sequence[Draft]
    ) -> NDArray[np.float64]:
        """Return the log of each draft's weight, which falls as its forecast leaves the aim."""
        lengths = self.network([features_of(draft, self.corpus.rules) for draft in drafts])
        limits = torch.tensor([[limit, limit + NEAR_MOVES]]).float()
        won, nearly_won = lengths.won_within(limits).numpy().T
        misses = abs(1 - won - aim) + np.maximum(0, near_misses - (nearly_won - won))
        tolerances = [_UNFINISHED_MISS if draft.to_lay else _FINISHED_MISS for draft in drafts]
        return np.asarray(-misses / tolerances - _NEVER_WON_COST * (1 - lengths.ever.numpy()))


def designer_files(designers: Mapping[str, Designer]) -> Contents:
    """Return the contents of the files that store these games, by file name."""
    if not designers:
        return {}
    arrays: dict[str, np.ndarray] = {}
    for name, designer in designers.items():
        weights = designer.network.state_dict().items()
        arrays |= {f"{name}/weights/{key}": tensor.cpu().numpy() for key, tensor in weights}
        by_size = defaultdict(list)
        for codes in designer.drafts:
            by_size["{}x{}".format(*codes.shape[::-1])].append(codes)
        arrays |= {
            f"{name}/drafts/{size}": np.stack(same_size) for size, same_size in by_size.items()
        }
    corpora = [designer.corpus for designer in designers.values()]
    return {GAMES_FILE: corpora_text(corpora), _ARRAYS_FILE: save(arrays)}


def load_designers(folder: Path) -> dict[str, Designer]:
    corpora = load_corpora(folder)
    arrays = load_file(folder / _ARRAYS_FILE) if corpora else {}

    def group(prefix: str) -> dict[str, np.ndarray]:
        return {
            key.removeprefix(prefix): array
            for key, array in sorted(arrays.items())
            if key.startswith(prefix)
        }

    designers = {}
    for name, corpus in corpora.items():
        weights = {key: torch.tensor(array) for key, array in group(f"{name}/weights/").items()}
        width, cell_features = weights["cell.weight"].shape
        network = Surrogate(width, cell_features, weights["context.weight"].shape[1] - width)
        network.load_state_dict(weights)
        drafts = [codes for same_size in group(f"{name}/drafts/").values() for codes in same_size]
        designers[name] = Designer(corpus, network, drafts)
    return designers
