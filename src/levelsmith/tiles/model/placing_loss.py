"""The placing network's loss: how unlikely it finds the places that the designer chose."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from levelsmith.tiles.data.objects import ObjectCatalogue
from levelsmith.tiles.data.placements import Placement
from levelsmith.tiles.data.scenery import is_trimming, placing_rank
from levelsmith.tiles.data.terrain import Sample
from levelsmith.tiles.game.description import Role
from levelsmith.tiles.model.losses import Loss
from levelsmith.tiles.model.network import PLACE_SIZE, RIM, places_of
from levelsmith.tiles.model.placing import PlacingNetwork

_WINDOW = 22, 28  # the most rows and columns that are seen at once
_ASKED = 12  # things in a window whose places are asked for


def placing_loss(
    network: PlacingNetwork, catalogue: ObjectCatalogue, samples: Sequence[Sample]
) -> Loss | None:
    """Return a function that hides things of some levels, and gives the loss on their places.

    Return None if the levels have nothing to place. The loss is the nats by which the network does
    worse than to pick any cell, so a network that has learnt has a loss below 0.
    """
    levels = []
    for sample in samples:
        things = [thing for thing in catalogue.of_sample(sample) if thing.depth != "backdrop"]
        if things:
            levels.append((sample, things, places_of(sample.kinds.shape, None)))
    if not levels:
        return None
    largest = np.max([sample.kinds.shape for sample, _, _ in levels], axis=0)
    window = np.minimum(largest + 2 * RIM, _WINDOW)
    may_mirror = catalogue.terrain.mirror is not None and not catalogue.terrain.is_linear

    def loss(count: int, rng: np.random.Generator) -> Tensor:
        cells = np.full((count, *window), network.outside)
        canvases = np.zeros((*cells.shape, 2), np.int64)
        places = np.zeros((*cells.shape, PLACE_SIZE), np.float32)
        asked = np.zeros((count, _ASKED), np.int64)
        answers = np.zeros_like(asked)  # each as a cell's number in its window
        for index in range(count):
            sample, things, level_places = levels[rng.integers(len(levels))]
            shown, hidden = _parted(things, catalogue, rng)
            terrain = np.pad(sample.kinds, RIM, constant_values=network.outside)
            canvas = network.canvas_of(shown, sample.kinds.shape)
            feet = np.array([thing.foot for thing in hidden]) + RIM
            if may_mirror and network.training and rng.random() < 0.5:
                mirrored = catalogue.terrain.mirrored(sample.kinds)
                terrain = np.pad(mirrored, RIM, constant_values=network.outside)
                canvas = canvas[:, ::-1]
                feet[:, 1] = terrain.shape[1] - 1 - feet[:, 1]
            corner = feet[rng.integers(len(feet))] - rng.integers(window)
            top, left = corner.clip(0, np.maximum(0, terrain.shape - window))
            box = np.s_[top : top + window[0], left : left + window[1]]
            used = np.s_[index, : terrain[box].shape[0], : terrain[box].shape[1]]
            cells[used], canvases[used], places[used] = terrain[box], canvas[box], level_places[box]
            feet -= top, left
            seen = np.flatnonzero(((feet >= 0) & (feet < window)).all(axis=1))
            chosen = rng.choice(seen, _ASKED)
            asked[index] = [network.numbers[hidden[number].kind] for number in chosen]
            answers[index] = feet[chosen] @ (window[1], 1)

        features = network(cells, canvases, places).flatten(1, 2)
        device = features.device
        questions = torch.nn.functional.embedding(
            torch.from_numpy(asked).to(device), network.questions
        )
        is_outside = (cells == network.outside).reshape(count, 1, -1)
        logits = questions @ features.transpose(1, 2)
        logits = logits.masked_fill(torch.from_numpy(is_outside).to(device), -1e4)
        targets = torch.from_numpy(answers).to(device)
        by_chance = float(np.log((~is_outside).sum(axis=2)).mean())
        return (
            torch.nn.functional.cross_entropy(logits.flatten(0, 1), targets.flatten()) - by_chance
        )

    return loss


def _parted(
    things: Sequence[Placement], catalogue: ObjectCatalogue, rng: np.random.Generator
) -> tuple[list[Placement], list[Placement]]:
    """Return the things that a new level might have so far, and those that it would still lack."""

    def turn(thing: Placement) -> tuple[float, ...]:
        if thing.is_scenery:
            return (3, rng.random()) if is_trimming(thing) else (0, *placing_rank(thing))
        role = catalogue.role_of(thing.kind)
        if role & (Role.SPAWN | Role.GOAL):
            return 1, Role.SPAWN not in role
        return 2, kind_turns[thing.kind]

    kind_turns = {thing.kind: rng.random() for thing in things}
    ordered = sorted(things, key=turn)
    # A kind is placed all at once, so its members do not give each other away.
    firsts = [
        index
        for index, thing in enumerate(ordered)
        if not index or thing.kind != ordered[index - 1].kind
    ]
    cut = firsts[rng.integers(len(firsts))]
    shown = ordered[:cut]
    hidden = ordered[cut:]
    return shown, hidden
