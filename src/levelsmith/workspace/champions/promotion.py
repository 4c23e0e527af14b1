"""Whether a new model takes the champion's place."""

from pathlib import Path

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.learning.store import model_id, read_card
from levelsmith.core.learning.trials import Scores
from levelsmith.pipelines import find_pipeline
from levelsmith.workspace.champions.record import Champions, Decision
from levelsmith.workspace.home.parameters import Parameters

_QUICK = "quick"
_ERRORS = 2  # standard errors, which count as noise


def decide(champions: Champions, challenger: Path, parameters: Parameters) -> Decision | None:
    """None if the challenger is the champion already, or was rolled back."""
    record, name, card = champions.read(), model_id(challenger), read_card(challenger)
    if name == record.champion or name in record.withdrawn:
        return None

    def decision(promoted: bool, reason: str, figures: dict[str, float] | None = None) -> Decision:
        facts = {"model": name, "former": record.champion, "profile": parameters.profile}
        return Decision.parse(
            facts | {"promoted": promoted, "reason": reason, "figures": figures or {}}
        )

    if not (champion := champions.current):
        return decision(True, "it is the first")
    try:
        former = read_card(champion)
    except InputError as error:
        remedy = "No model can be judged until then, or until `levelsmith models promote`"
        raise InputError(f"{error.message}. {remedy}", error.path) from None
    # Each pair of models meets requests that neither's training, nor any earlier trial, has seen.
    seed = derive_seed(parameters.seed, "trial", champion.name, name)
    figures = compare(*trial(champion, challenger, parameters.promotion.requests, seed))
    if is_starter(former.levels) != is_starter(card.levels):
        which = "it" if is_starter(card.levels) else "the champion"
        return decision(
            is_starter(former.levels), f"{which} learnt only the starter levels", figures
        )
    is_modest = parameters.profile == _QUICK != record.profile_of(champion.name)
    return decision(*verdict(figures, must_beat=is_modest), figures)


def trial(champion: Path, challenger: Path, count: int, seed: int) -> list[Scores]:
    """Both models' scores on the same requests, for the challenger's corpus."""
    pipeline = find_pipeline(read_card(challenger).pipeline)
    models = [pipeline.load_model(folder) for folder in (champion, challenger)]
    return [pipeline.score(model, models[1], count, seed) for model in models]


def is_starter(levels: list[str]) -> bool:
    """A user's levels are named by their source and their path there."""
    return not any("/" in name for name in levels)


def compare(champion: Scores, challenger: Scores) -> dict[str, float]:
    gains = challenger - champion
    return {
        "champion": float(champion.mean()),
        "challenger": float(challenger.mean()),
        "noise": float(_ERRORS * gains.std(ddof=1) / np.sqrt(len(gains))),
        "requests": len(gains),
    }


def verdict(figures: dict[str, float], must_beat: bool) -> tuple[bool, str]:
    gain, noise = figures["challenger"] - figures["champion"], figures["noise"]
    if gain < -noise:
        return False, "it is worse"
    if gain > noise:
        return True, "it is better"
    if must_beat and figures["champion"]:
        return False, "a quick model must be clearly better than one not known to be quick"
    return True, "it is no worse"
