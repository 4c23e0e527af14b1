"""The model store. A model is a folder of safetensors weights and a JSON card; never a pickle."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from pydantic import Field

from levelsmith.core.errors import InputError
from levelsmith.core.files import new_folder, read_json, write_csv, write_file, write_json
from levelsmith.core.settings import Settings

if TYPE_CHECKING:
    import torch

FORMAT_VERSION = 1
CARD, WEIGHTS, CURVES = "model.json", "weights.safetensors", "curves.csv"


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
    curves: list[dict[str, float]] = Field(default_factory=list, repr=False)


class Versioned(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def version(self) -> str: ...

    @property
    def training_names(self) -> list[str]: ...


def new_card(pipeline: str, variant: str, seed: int, settings: Settings, corpus: Versioned) -> Card:
    return Card(
        pipeline=pipeline,
        variant=variant,
        seed=seed,
        parameters=settings.model_dump(),
        corpus=corpus.name,
        data_version=corpus.version,
        levels=corpus.training_names,
    )


def save_model_folder(
    folder: Path, card: Card, network: "torch.nn.Module", texts: Mapping[str, str | bytes]
) -> None:
    """Write a model with the pipeline's own `texts`, by file name, replacing any former model."""
    from safetensors.torch import save

    if folder.exists() and not (folder / CARD).exists() and any(folder.iterdir()):
        raise InputError("holds other files than a model; give a new folder", folder)
    weights = {name: tensor.cpu().contiguous() for name, tensor in network.state_dict().items()}
    contents = {WEIGHTS: save(weights)} | {
        name: text.encode() if isinstance(text, str) else text for name, text in texts.items()
    }
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    with new_folder(folder) as fresh:
        for name, content in contents.items():
            write_file(fresh / name, content)
        write_csv(fresh / CURVES, card.curves)
        write_json(
            fresh / CARD, {"format_version": FORMAT_VERSION, "sha256": digests} | card.model_dump()
        )


def require_known_format(stored: object, newest: int, path: Path) -> dict[str, Any]:
    """A stored file's values, without its `format_version`."""
    if not isinstance(stored, dict) or not isinstance(stored.get("format_version"), int):
        raise InputError("names no format version; restore it", path)
    if (version := stored.pop("format_version")) > newest:
        raise InputError(
            f"has format {version}, and this release reads up to {newest}; upgrade Levelsmith", path
        )
    return stored


def read_card(folder: Path, pipeline: str | None = None) -> Card:
    """A model's card, once its format is known and its files are shown to be whole."""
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
    """The card holds each file's checksum, so its own names the whole model."""
    return hashlib.sha256((folder / CARD).read_bytes()).hexdigest()[:12]


def load_weights(folder: Path, network: "torch.nn.Module") -> None:
    from safetensors.torch import load_file

    try:
        network.load_state_dict(load_file(folder / WEIGHTS))
    except RuntimeError:
        raise InputError(
            f"does not fit the network that {CARD} describes", folder / WEIGHTS
        ) from None
