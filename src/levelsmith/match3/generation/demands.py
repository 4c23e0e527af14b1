"""A request for whole levels, checked against its game and put in that game's terms."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self, TypeVar

from levelsmith.core.base.errors import InputError
from levelsmith.core.levels.requests import KEEP
from levelsmith.match3.data.corpus import WholeCorpus
from levelsmith.match3.data.parts import open_board
from levelsmith.match3.data.plans import BoardSpec, Sketch
from levelsmith.match3.game import board, outline
from levelsmith.match3.game.board import PIECE
from levelsmith.match3.game.formats import is_whole, parse_level
from levelsmith.match3.game.rules import Rules
from levelsmith.match3.generation.request import WHOLE_SIZES, WholeRequest

Game = TypeVar("Game")


def game_in(games: Mapping[str, Game], name: str) -> Game:
    """Return the game of this name, or raise an `InputError` that says how to get one."""
    if name not in games:
        remedy = "add its levels with `levelsmith data add match3`, and run again"
        remedy = f"use {' or '.join(games)}, or {remedy}" if games else remedy
        raise InputError(f"this model has no game of whole levels named {name!r}; {remedy}")
    return games[name]


@dataclass(frozen=True)
class Demands:
    """What a request asks of a level."""

    brief: BoardSpec
    move_limit: int | None = None
    difficulty: float | None = None
    near_misses: float = 0  # the least
    skill: float = 0

    @classmethod
    def of(cls, request: WholeRequest, corpus: WholeCorpus) -> Self:
        """Return a request's demands, or raise an `InputError` if the game cannot take them."""
        rules = corpus.rules
        symmetry = request.kind
        sketch = None if request.keep is None else _sketch(request.keep, rules)
        if sketch and request.sides not in (None, sketch.size):
            cause = "is {}x{}, not the size asked for; leave the size out"
            raise InputError(cause.format(*sketch.size), KEEP)
        if sketch and symmetry and not sketch.mirrored(symmetry, rules):
            remedy = "free some with '?', or ask for symmetry none"
            raise InputError(f"its cells cannot have {symmetry} symmetry; {remedy}", KEEP)
        mechanics = None if request.mechanics is None else _mechanics(request.mechanics, corpus)
        sketched = sketch.mechanics(rules) if sketch else ()
        present = tuple({*(mechanics or ()), *sketched})
        needed = sorted(rules.needed_goals(present))
        if len(needed) > rules.most_goals:
            cause = f"{', '.join(needed)} must each be a goal, and a level has {rules.most_goals}"
            raise InputError(f"{cause} at most; leave some out")
        difficulty = request.difficulty
        if request.player_difficulty is not None:
            if corpus.calibration is None:
                raise InputError(
                    f"player difficulty needs playtests, and {corpus.name} has none; add their CSV "
                    "beside the levels, and run again"
                )
            difficulty = corpus.calibration.difficulty_for(request.player_difficulty)
        brief = BoardSpec(request.sides, symmetry, mechanics, sketch)
        if (request.near_misses or request.skill) and corpus.panel().does_chosen_decide:
            raise InputError(
                "only our own bots tell of near misses and skill, and not a chosen judge"
            )
        return cls(
            brief, request.move_limit, difficulty, request.near_misses or 0, request.skill or 0
        )

    def __str__(self) -> str:
        brief = self.brief
        parts = [
            "{}x{} level".format(*brief.size) if brief.size else "level",
            f"with {' and '.join(brief.mechanics)}" if brief.mechanics else "",
            f"in {brief.symmetry} symmetry" if brief.symmetry not in (None, "unknown") else "",
            "around the kept cells" if brief.sketch else "",
            f"for {self.move_limit} moves" if self.move_limit else "",
            f"with {self.near_misses:.0%} of near misses" if self.near_misses else "",
            f"with a skill of {self.skill:g}" if self.skill else "",
        ]
        return " ".join(filter(None, parts))


def _mechanics(text: str, corpus: WholeCorpus) -> tuple[str, ...]:
    """Return the game's own names for a list of mechanics that are separated by commas."""
    known = {name.casefold(): name for name in corpus.style.habits}
    layer_names = corpus.rules.names
    if layer_names.shell in corpus.style.habits:  # they come together
        known[layer_names.sand.casefold()] = layer_names.shell
    names = [name.strip() for name in text.split(",") if name.strip()]
    for name in names or [""]:
        if name.casefold() not in known:
            listed = ", ".join(corpus.style.habits) or "none"
            raise InputError(
                f"no level of {corpus.name} has the mechanic {name!r}; they have {listed}"
            )
    return tuple(dict.fromkeys(known[name.casefold()] for name in names))


def _sketch(text: str, rules: Rules) -> Sketch:
    """Read the kept cells from a whole level or an outline.

    In an outline, the playfield stays on the board, but mechanics may still be laid on it.
    """
    if is_whole(text):
        drawn = parse_level(text, rules, KEEP, is_sketch=True)
        if unknown := drawn.rules.mechanics.keys() - rules.mechanics.keys():
            raise InputError(f"has {min(unknown)}, which no level of {rules.name} has", KEEP)
        sketch = Sketch.of(drawn.layers)
    else:
        grid = outline.parse_sketch(text, KEEP)
        layers = open_board((grid.shape[1], grid.shape[0]), rules)
        layers[PIECE][grid == outline.BLOCK] = board.HOLE
        layers[PIECE][grid == outline.GAP] = board.PIPE
        sketch = Sketch(layers, layers[PIECE] == board.RANDOM, grid == outline.FREE)
    least, most = WHOLE_SIZES
    if min(sketch.size) < least[0] or max(sketch.size) > most[0]:
        limits = "sizes run from {}x{} to {}x{}".format(*least, *most)
        raise InputError("is {}x{}; {}".format(*sketch.size, limits), KEEP)
    if not sketch.free.any():
        raise InputError("fixes every cell; mark those to fill with '?'", KEEP)
    return sketch
