"""The trial that decides whether a new model takes the champion's place."""

from pathlib import Path

import numpy as np

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.seeds import derive_seed
from levelsmith.core.learning.store import model_id, read_card
from levelsmith.core.learning.trials import Scores
from levelsmith.pipelines import find_pipeline
from levelsmith.workspace.champions.record import Champions, Decision
from levelsmith.workspace.home.parameters import Parameters

_QUICK_PROFILE = "quick"
_NOISE_STANDARD_ERRORS = 2  # a gain within so many standard errors counts as noise


def decide(champions: Champions, challenger: Path, parameters: Parameters) -> Decision | None:
    """Decide whether the challenger becomes the champion.

    Return None if it is the champion already, or was rolled back.
    """
    record = champions.read()
    challenger_id = model_id(challenger)
    challenger_card = read_card(challenger)
    if challenger_id == record.champion or challenger_id in record.withdrawn:
        return None

    def decision(promoted: bool, reason: str, figures: dict[str, float] | None = None) -> Decision:
        fields = {"model": challenger_id, "former": record.champion, "profile": parameters.profile}
        return Decision.parse(
            fields | {"promoted": promoted, "reason": reason, "figures": figures or {}}
        )

    champion = champions.current
    if not champion:
        return decision(True, "it is the first")
    try:
        champion_card = read_card(champion)
    except InputError as error:
        remedy = "No model can be judged until then, or until `levelsmith models promote`"
        raise InputError(f"{error.message}. {remedy}", error.path) from None
    # Each pair of models meets requests that neither's training, nor any earlier trial, has seen.
    seed = derive_seed(parameters.seed, "trial", champion.name, challenger_id)
    figures = compare(*trial(champion, challenger, parameters.promotion.requests, seed))
    if is_starter(champion_card.levels) != is_starter(challenger_card.levels):
        # A model of the user's own levels wins over one of the starter levels, whatever it scores.
        loser = "it" if is_starter(challenger_card.levels) else "the champion"
        promoted = is_starter(champion_card.levels)
        return decision(promoted, f"{loser} learnt only the starter levels", figures)
    is_quick = parameters.profile == _QUICK_PROFILE
    is_champion_quick = record.profile_of(champion.name) == _QUICK_PROFILE
    promoted, reason = verdict(figures, must_beat=is_quick and not is_champion_quick)
    return decision(promoted, reason, figures)


def trial(champion: Path, challenger: Path, count: int, seed: int) -> list[Scores]:
    """Return both models' scores on the same requests, made for the challenger's corpus."""
    pipeline = find_pipeline(read_card(challenger).pipeline)
    models = [pipeline.load_model(folder) for folder in (champion, challenger)]
    return [pipeline.score(model, models[1], count, seed) for model in models]


def is_starter(levels: list[str]) -> bool:
    """Tell whether these names are all of starter levels.

    A user's level is named by its source and its path there, so its name holds a slash.
    """
    return not any("/" in name for name in levels)


def compare(champion: Scores, challenger: Scores) -> dict[str, float]:
    """Return each model's mean score, the noise of their difference, and the sample's size."""
    gains = challenger - champion
    return {
        "champion": float(champion.mean()),
        "challenger": float(challenger.mean()),
        "noise": float(_NOISE_STANDARD_ERRORS * gains.std(ddof=1) / np.sqrt(len(gains))),
        "requests": len(gains),
    }


def verdict(figures: dict[str, float], must_beat: bool) -> tuple[bool, str]:
    """Return whether the challenger is promoted, and the reason.

    A tie within the noise goes to the challenger. With `must_beat` it goes to the champion, unless
    that scores zero.
    """
    gain = figures["challenger"] - figures["champion"]
    noise = figures["noise"]
    if gain < -noise:
        return False, "it is worse"
    if gain > noise:
        return True, "it is better"
    if must_beat and figures["champion"]:
        return False, "a quick model must be clearly better than one not known to be quick"
    return True, "it is no worse"
