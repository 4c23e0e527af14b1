"""Placing ornaments by rule, for the starter corpus and for grown levels."""

from collections.abc import Iterable

import numpy as np

from levelsmith.birds.data.geometry import (
    COVERED,
    FOOTING,
    LEVER,
    MIRRORS,
    OFF_CENTRE,
    ON_GROUND,
    ROOM_LEFT,
    ROOM_RIGHT,
)
from levelsmith.birds.data.sentences import DECOR, TNTS, Step
from levelsmith.birds.data.site import Site, step_to


def furnish(site: Site, ornaments: Iterable[Step], rng: np.random.Generator) -> None:
    """Put each ornament in a place that is drawn by its score, or leave it out if none will do.

    Decor goes on open tops. Pigs go there or in rooms, and TNT, which is heavy, goes low down.
    """
    for word, paint, _, _ in ornaments:
        places = site.places(word)
        if not len(places):
            continue
        counts = site.vocabulary.counts[word]
        covered = places[:, COVERED]
        on_ground = places[:, ON_GROUND]
        footing = places[:, FOOTING]
        room = np.minimum(places[:, ROOM_LEFT], places[:, ROOM_RIGHT])
        outdoors = on_ground * (1 - covered)
        scores = 2.5 * places[:, MIRRORS] - places[:, OFF_CENTRE] - outdoors * (3.5 + 3 * room)
        # A place where it would tip its support or topple is all but ruled out.
        scores -= 20 * (places[:, LEVER] > 0) + 20 * (footing < 0.4) + 2 * (room < 0.02)
        if counts[DECOR]:
            scores -= 4 * covered + 4 * on_ground
        elif counts[TNTS]:
            scores += 2 * covered + 2 * on_ground - 8 * (footing < 0.8)
        else:
            scores += covered
        place = places[np.argmax(scores + rng.gumbel(size=len(places)))]
        if not (counts[DECOR] and place[ON_GROUND]):
            site.take(step_to(word, paint, place))
