"""The model store. A model is a folder of safetensors weights and a JSON card; never a pickle."""

import hashlib
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from pydantic import Field

from levelsmith.core.base.errors import InputError
from levelsmith.core.base.renames import former_names
from levelsmith.core.base.settings import Settings
from levelsmith.core.files.reading import read_json
from levelsmith.core.files.writing import Contents, csv_text, json_text, replace_own_files

if TYPE_CHECKING:
    import torch

# Version 2 added `rules_version`, and renamed parameters and weights: see `formerly`.
# Version 3 lets a match-3 model have no outlines.
FORMAT_VERSION = 3
CARD = "model.json"
WEIGHTS = "weights.safetensors"
CURVES = "curves.csv"


class Card(Settings):
    """What a model is, and how it was made."""

    pipeline: str
    variant: str
    seed: int
    parameters: dict[str, Any]
    corpus: str
    data_version: str
    levels: list[str] = Field(default_factory=list, repr=False)  # the names of those it learnt from
    best_step: int = 0
    rules_version: int = 1  # of the game's rules when it was trained
    curves: list[dict[str, float]] = Field(default_factory=list, repr=False)


class Versioned(Protocol):
    """What a model's card records of the corpus that it learnt from."""

    @property
    def name(self) -> str: ...

    @property
    def version(self) -> str: ...

    @property
    def training_names(self) -> list[str]: ...


def new_card(
    pipeline: str,
    rules_version: int,
    variant: str,
    seed: int,
    settings: Settings,
    corpus: Versioned,
) -> Card:
    return Card(
        pipeline=pipeline,
        rules_version=rules_version,
        variant=variant,
        seed=seed,
        parameters=settings.model_dump(),
        corpus=corpus.name,
        data_version=corpus.version,
        levels=corpus.training_names,
    )


def save_model_folder(
    folder: Path, card: Card, network: "torch.nn.Module", texts: Contents
) -> None:
    """Write a model with the pipeline's own `texts`, by file name, replacing any former model."""
    from safetensors.torch import save

    weights = {name: tensor.cpu().contiguous() for name, tensor in network.state_dict().items()}
    contents = {WEIGHTS: save(weights)}
    for name, text in texts.items():
        contents[name] = text.encode() if isinstance(text, str) else text
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    stored = {"format_version": FORMAT_VERSION, "sha256": digests} | card.model_dump()
    former_files = model_files(folder)
    if folder.exists() and not former_files and any(folder.iterdir()):
        raise InputError("holds other files than a model; give a new folder", folder)
    # The card comes last, as it vouches for the rest.
    replace_own_files(
        folder, {**contents, CURVES: csv_text(card.curves), CARD: json_text(stored)}, former_files
    )


def model_files(folder: Path) -> list[str]:
    """Return the names of the model's files in a folder, or none if its card is not ours."""
    try:
        stored = read_json(folder / CARD)
        is_our_card = {"format_version", "pipeline"} <= stored.keys()
        if not is_our_card or WEIGHTS not in stored["sha256"]:
            return []
        names = [Path(name).name for name in stored["sha256"]]
        return [*names, CURVES, CARD]
    except (InputError, AttributeError, KeyError, TypeError):
        return []


def require_known_format(stored: object, newest: int, path: Path) -> dict[str, Any]:
    """Remove a stored file's `format_version`, and return its other values.

    Raise an `InputError` if the version is missing, or is later than `newest`.
    """
    if not isinstance(stored, dict) or not isinstance(stored.get("format_version"), int):
        raise InputError("names no format version; restore it", path)
    version = stored.pop("format_version")
    if version > newest:
        raise InputError(
            f"has format {version}, and this release reads up to {newest}; upgrade Levelsmith", path
        )
    return stored


def read_card(folder: Path, pipeline: str | None = None) -> Card:
    """Return a model's card, after checking its format and the checksums of its files."""
    path = folder / CARD
    if not path.is_file():
        raise InputError(f"is not a model, as it has no {CARD}", folder)
    stored = require_known_format(read_json(path), FORMAT_VERSION, path)
    digests = stored.pop("sha256", None)
    if not isinstance(digests, dict) or WEIGHTS not in digests:
        raise InputError("lists no weights; restore the model or train it again", path)
    for name, digest in digests.items():
        file = folder / Path(name).name
        if not file.is_file() or hashlib.sha256(file.read_bytes()).hexdigest() != digest:
            raise InputError(
                "is missing or damaged; restore the model, as with `dvc checkout --force FOLDER`",
                file,
            )
    card = Card.parse(stored, path)
    if pipeline and card.pipeline != pipeline:
        raise InputError(f"is a {card.pipeline} model, not a {pipeline} one", folder)
    return card


def model_id(folder: Path) -> str:
    """Return a short checksum of the card, which names the whole model.

    That is enough, because the card holds the checksums of the weights and the pipeline's files.
    """
    return hashlib.sha256((folder / CARD).read_bytes()).hexdigest()[:12]


def weight_names(folder: Path) -> list[str]:
    from safetensors import safe_open

    with safe_open(folder / WEIGHTS, "numpy") as weights:
        return list(weights.keys())


def load_weights(folder: Path, network: "torch.nn.Module") -> None:
    from safetensors.torch import load_file

    try:
        network.load_state_dict(_with_current_names(load_file(folder / WEIGHTS), network))
    except RuntimeError:
        raise InputError(
            f"does not fit the network that {CARD} describes", folder / WEIGHTS
        ) from None


def _with_current_names(
    weights: dict[str, "torch.Tensor"], network: "torch.nn.Module"
) -> dict[str, "torch.Tensor"]:
    """Rename the weights that were saved under a former name of one of the network's parts."""
    for module_path, module in network.named_modules():  # each before its own parts
        prefix = f"{module_path}." if module_path else ""
        for former, name in former_names(type(module)).items():
            former_keys = [key for key in weights if f"{key}.".startswith(f"{prefix}{former}.")]
            for key in former_keys:
                weights[prefix + name + key.removeprefix(prefix + former)] = weights.pop(key)
    return weights
