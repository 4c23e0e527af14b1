"""What a designer would check of a new tile level, from the file that their engine loads."""

from collections import Counter
from dataclasses import replace

import numpy as np

from levelsmith import tiles
from levelsmith.tiles.game.description import Role


def kinds_in(level, game):
    if game.project:
        return Counter(one.meaning for one in level.objects)
    return Counter(level.text.replace("\n", ""))


def faults_of(played, game, folder):
    """Every way in which its file is not whole and finished."""
    path = tiles.write_level(played, game, folder, format=game.format)
    level = tiles.read_level(path, game.description)
    outcome, counts = tiles.play(level, game.description), kinds_in(level, game)
    own = [kinds_in(game.level(name), game) for name in game.grids]
    once = [kind for kind in own[0] if all(one[kind] == 1 for one in own) and len(own) > 1]
    faults = [f"{counts[kind]} of {kind}" for kind in once if counts[kind] != 1]
    faults += [f"the unknown {kind}" for kind in counts if not any(one[kind] for one in own)]
    names = {one.identity for one in level.objects or ()}
    faults += [
        f"{one.meaning} refers to nothing" for one in level.objects or () if set(one.links) - names
    ]
    if outcome:
        keys = [
            one
            for one in outcome.out_of_reach
            if game.description.legend[level.symbols[one]].role & Role.KEY
        ]
        faults += [outcome.reason] * (not outcome.finished) + ["a trap"] * bool(outcome.traps)
        faults += ["a key out of reach"] * bool(keys)
    return faults


def layers_of(tiles_grid, game):
    """For each layer, a number for what each cell has on it."""
    if not game.project:
        return [tiles_grid]
    return [
        np.array(
            [hash(tuple(s[1:6] for s in stack if s.layer == layer.name)) for stack in game.stacks]
        )[tiles_grid]
        for layer in game.project.layers
    ]


def changes_in(tiles_grid, game):
    for at, layer in enumerate(layers_of(tiles_grid, game)):
        for way, (first, second) in enumerate(
            [(layer[:, :-1], layer[:, 1:]), (layer[:-1], layer[1:])]
        ):
            pairs = zip(
                first[first != second].tolist(), second[first != second].tolist(), strict=True
            )
            yield from ((at, way, *pair) for pair in pairs)


def unseen_share(made, game):
    known = {one for grid in game.grids.values() for one in changes_in(grid, game)}
    return np.mean(
        [one not in known for played in made for one in changes_in(played.level.tiles, game)]
    )


def most_copied(level, counted, others):
    """The plain way: the share of counted cells in the largest equal rectangle, at any offset."""
    best = 0
    for other in others:
        padded = np.pad(other, [(side - 1, side - 1) for side in level.shape], constant_values=-9)
        for same in (
            np.lib.stride_tricks.sliding_window_view(padded, level.shape) == level
        ).reshape(-1, *level.shape):
            for top in range(len(level) if (same & counted).sum() > best else 0):
                for bottom in range(top + 1, len(level) + 1):
                    whole, run = same[top:bottom].all(axis=0), 0
                    for is_equal, count in zip(whole, counted[top:bottom].sum(axis=0), strict=True):
                        run = (run + count) * is_equal
                        best = max(best, run)
    return best / counted.sum()


def learnt(sources, parameters, more_games=()):
    """A model that is trained only briefly, since what is promised holds for any weights."""
    settings, corpus = parameters.profiles["quick"].tiles, tiles.make_corpus(sources, None, 0)
    corpus, brief = (
        replace(corpus, games=(*more_games, *corpus.games)),
        {"steps": 40, "checkpoints": 1},
    )
    embedding = tiles.embed(corpus, settings.embed.model_copy(update=brief), device="cpu")
    sampler = settings.train.sampler.model_copy(update=brief | {"width": 32})
    return tiles.train(
        corpus, embedding, settings.train.model_copy(update={"sampler": sampler}), device="cpu"
    )
