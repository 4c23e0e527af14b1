"""Levels to order: sample one, and resample the stretch where the agent is stuck."""

from pathlib import Path

import numpy as np

from levelsmith.core.errors import InputError, UnmetRequestError, require_range
from levelsmith.core.files import read_text
from levelsmith.core.orders import fill_order
from levelsmith.core.seeds import stream
from levelsmith.core.training import using_threads
from levelsmith.tiles.data import measures
from levelsmith.tiles.data.copies import MOST_COPIED, Copying
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.game.level import MAX_SIDE, Level, Numbers, roles_of, to_lines
from levelsmith.tiles.game.rules import Outcome, play
from levelsmith.tiles.game.verdict import PlayedLevel
from levelsmith.tiles.model.generator import Maker
from levelsmith.tiles.model.sampler import FREE, Writer
from levelsmith.tiles.model.storage import Model

SHORTEST = 8  # lines
_FREE_SYMBOLS = "?_*"  # in a file to keep, the first that the game does not use
# Fresh starts; levels sampled at each; and at once for a stretch.
_STARTS, _DRAFTS, _RETRIES = 6, 16, 12
_PATIENCE, _REACH = 4, 5  # resamplings with no gain; lines each side of the place, at first
_BOLDER = 1.5  # the temperature's rise after a copy, as a writer learns a tiny corpus by heart


def generate(
    model: Model,
    n: int = 1,
    *,
    game: str | None = None,
    width: int | None = None,
    height: int | None = None,
    keep: Path | str | None = None,
    seed: int = 0,
    raw: bool = False,
) -> list[PlayedLevel]:
    """Make `n` different levels that the game's agent finishes, and that copy none of its own.

    A level has any length in its game's direction, and the game's usual size across it. `keep` is a
    level with `?` in the cells to fill or, where `?` is a tile, `_`. With `raw`, each level is one
    sample, played only to report on it.

    Raises `UnmetRequestError`, which holds the levels found so far, if one cannot be found.
    """
    maker = model.maker(game)
    sketch, taken = _sketch(maker, width, height, keep), set[bytes]()
    search = Search(maker)

    def make(own_seed: int) -> PlayedLevel:
        rng = stream(own_seed)
        home = int(rng.integers(len(maker.homes)))
        with using_threads(1):
            if raw:
                lines = maker.sample(sketch[None], np.array([home]), rng)[0]
            else:
                lines, home = search.find(sketch, home, taken, rng)
            level = maker.level_of(lines, home)
        return PlayedLevel(level, play(level, maker.game.description))

    return fill_order("tiles generate", n, seed, make)


def _sketch(
    maker: Maker, width: int | None, height: int | None, keep: Path | str | None
) -> Numbers:
    game, is_upward = maker.game, maker.game.description.direction == "up"
    (length, along), (breadth, across) = [(width, "width"), (height, "height")][
        :: -1 if is_upward else 1
    ]
    kept = None if keep is None else _read_sketch(maker, Path(keep))
    if kept is not None:
        if length is not None and length < len(kept):
            raise InputError(
                f"has a {along} of {len(kept)}, more than the {length} asked for", keep
            )
        # Open air at the far side may be more or less than the game's usual.
        is_air = np.isin(kept[:, game.breadth :], [FREE, maker.usual[game.background]]).all()
        kept = kept[:, : game.breadth] if is_air else kept
        length, breadth = length or len(kept), breadth if is_air else kept.shape[1]
    if breadth not in (None, game.breadth):
        raise InputError(
            f"{game.name} levels have a {across} of {game.breadth}, not {breadth}; "
            f"only the {along} is free",
            keep,
        )
    length = game.length if length is None else length
    require_range(along, length, min(SHORTEST, game.length), MAX_SIDE)
    if length % game.period:
        raise InputError(
            f"{along} is {length}; {game.name} has rooms, so give a multiple of {game.period}", keep
        )
    sketch = np.full((length, game.breadth), FREE)
    if kept is not None:
        sketch[: len(kept), : kept.shape[1]] = kept
    return sketch


def _read_sketch(maker: Maker, path: Path) -> Numbers:
    description = maker.game.description
    if not isinstance(maker.sampler, Writer):
        raise InputError("the paper's models cannot keep tiles; use the default model")
    free = [symbol for symbol in _FREE_SYMBOLS if symbol not in description.legend]
    symbols = to_lines(
        Level.from_text(read_text(path), description, path, "".join(free)).symbols, description
    )
    if unlearnt := set(symbols.ravel().tolist()) - {*free, *maker.usual}:
        raise InputError(f"holds {min(unlearnt)!r}, which none of the game's levels has", path)
    return np.reshape(
        [maker.usual.get(symbol, FREE) for symbol in symbols.ravel().tolist()], symbols.shape
    )


class Search:
    def __init__(self, maker: Maker) -> None:
        self._maker, description = maker, maker.game.description
        known = [
            maker.symbols_of(maker.clusters.labels[one.contexts]) for one in maker.game.stretches
        ]
        self.copying = Copying(known, description, maker.game.breadth)
        self._roles = roles_of(maker.symbols, description)
        self._needs_spawn = bool(description.movement and description.movement.kind == "ladders")

    def find(
        self, sketch: Numbers, home: int, taken: set[bytes], rng: np.random.Generator
    ) -> tuple[Numbers, int]:
        maker, reason, daring = self._maker, "every one was a copy", 1.0
        for _ in range(_STARTS):
            sketches = np.repeat(sketch[None], _DRAFTS, axis=0)
            drafts = maker.sample(sketches, np.full(_DRAFTS, home), rng, daring=daring)
            if daring > 1 and any(new := [self._is_new(one, sketch, taken) for one in drafts]):
                drafts = drafts[new]
            known = maker.known_metrics
            apart = [
                (np.abs(maker.metrics_of(one) - known[home]) / (known.std(axis=0) + 1e-9)).sum()
                for one in drafts
            ]
            lines, outcome = self._best(drafts[np.argsort(apart, kind="stable")], sketch, rng)
            if outcome and not outcome.finished and isinstance(maker.sampler, Writer):
                lines, outcome = self._mend(lines, outcome, sketch, home, rng)
            if outcome and not outcome.finished:
                reason = f"in the last, {outcome.reason}"
            elif self._is_new(lines, sketch, taken):
                taken.add(maker.symbols[lines].tobytes())
                return lines, home
            else:
                daring *= _BOLDER
            home = int(rng.integers(len(maker.homes)))
        remedy = (
            "Free more cells" if (sketch != FREE).any() else "Try another size, or train for longer"
        )
        raise UnmetRequestError(f"found no new level that the agent finishes: {reason}. {remedy}.")

    def _is_new(self, lines: Numbers, sketch: Numbers, taken: set[bytes]) -> bool:
        """What the designer kept may well come from the corpus."""
        allowed = 1 - (1 - MOST_COPIED) * (sketch == FREE).mean()
        is_taken = self._maker.symbols[lines].tobytes() in taken
        return not is_taken and bool(self.copying.share(self._maker.symbols_of(lines)) < allowed)

    def _best(
        self, drafts: Numbers, sketch: Numbers, rng: np.random.Generator
    ) -> tuple[Numbers, Outcome | None]:
        """The first that is finished with no broken pipe, or else the nearest to that."""
        description, best = self._maker.game.description, None
        for lines in drafts:
            self.leave_one_spawn(lines, sketch, rng)
            outcome = self._maker.play(lines)
            count, whole = (
                measures.pipes(self._maker.symbols_of(lines), description)
                if description.pipe
                else (0, 0)
            )
            merit = (outcome.progress if outcome else 1), whole - count
            if best is None or merit > best[0]:
                best = merit, lines, outcome
            if merit == (1, 0):
                break
        assert best is not None
        return best[1:]

    def leave_one_spawn(self, lines: Numbers, sketch: Numbers, rng: np.random.Generator) -> None:
        """A writer that sees a few lines at a time cannot count them."""
        if not self._needs_spawn:
            return
        maker, roles = self._maker, self._roles[lines]
        spawns = np.argwhere(roles & Role.SPAWN)
        for line, cell in sorted(spawns.tolist(), key=lambda at: sketch[at[0], at[1]] == FREE)[1:]:
            if sketch[line, cell] == FREE:
                lines[line, cell] = maker.usual[maker.game.background]
        places = np.argwhere(
            (roles[:, 1:] & Role.EMPTY > 0)
            & (roles[:, :-1] & Role.SOLID > 0)
            & (sketch[:, 1:] == FREE)
        )
        kinds = np.flatnonzero(self._roles & Role.SPAWN)
        if not len(spawns) and len(places) and len(kinds):
            line, cell = rng.choice(places)
            lines[line, cell + 1] = kinds[0]

    def _mend(
        self, lines: Numbers, outcome: Outcome, sketch: Numbers, home: int, rng: np.random.Generator
    ) -> tuple[Numbers, Outcome]:
        maker, failures = self._maker, 0
        while not outcome.finished and failures < _PATIENCE and outcome.missed:
            row, column = outcome.missed[rng.integers(len(outcome.missed))]
            at = len(lines) - 1 - row if maker.game.description.direction == "up" else column
            reach = _REACH + 3 * failures
            span, holed = slice(max(0, at - reach), at + reach + 1), lines.copy()
            holed[span] = sketch[span]
            drafts = maker.sample(
                np.repeat(holed[None], _RETRIES, axis=0), np.full(_RETRIES, home), rng, span
            )
            again, played = self._best(drafts, sketch, rng)
            if played and played.progress > outcome.progress:
                lines, outcome, failures = again, played, 0
            else:
                failures += 1
        return lines, outcome
