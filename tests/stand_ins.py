"""Quick stand-ins for costly parts, for the tests that are about something else."""

import contextlib
import copy
import functools
from importlib import import_module

import pytest
from PIL import Image

from levelsmith.core.base.settings import Settings
from levelsmith.pipelines import PIPELINES

COSTLY_STEPS = "grow", "draft_games", "embed", "train", "evaluate", "evaluate_whole", "generate"


@contextlib.contextmanager
def lenient_birds_judge():
    """The agent's one win counts as a solution, with no search for one that survives noise."""
    from levelsmith.birds.game.verdict import verify
    from levelsmith.birds.generation import goal

    def solve(level, _seed):
        played = verify(level)
        return played.outcome if played.ok else None

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(goal, "solve", solve)
        yield


@contextlib.contextmanager
def blank_plots():
    """Reports still build their plots from the figures, but none is laid out and drawn."""

    def save_blank(_figure, file, **_):
        Image.new("RGB", (8, 8)).save(file, "PNG")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("matplotlib.figure.Figure.savefig", save_blank)
        yield


@contextlib.contextmanager
def each_step_once():
    """A costly step that is called again with equal settings and models gives its first result.

    That is true only while the levels stay the same, which is for the test to see to.
    """
    results = {}

    def remembering(step):
        @functools.wraps(step)
        def call(*arguments, **keywords):
            key = step, repr([*map(_identity, arguments), *map(_identity, keywords.values())])
            if key not in results:
                results[key] = step(*arguments, **keywords)
            return copy.copy(results[key])

        return call

    with pytest.MonkeyPatch.context() as patch:
        for library in (import_module(f"levelsmith.{name}") for name in PIPELINES):
            for name in set(COSTLY_STEPS).intersection(library.__all__):
                patch.setattr(library, name, remembering(getattr(library, name)))
        yield


def _identity(value):
    if isinstance(value, Settings | str | int):
        return value
    return value.card.model_dump() if hasattr(value, "card") else type(value)
