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
    """Decor goes on open tops. Pigs go there or in rooms, and TNT, which is heavy, low down."""
    for word, paint, _, _ in ornaments:
        places, counts = site.places(word), site.vocabulary.counts[word]
        if not len(places):
            continue
        room = np.minimum(places[:, ROOM_LEFT], places[:, ROOM_RIGHT])
        outdoors = places[:, ON_GROUND] * (1 - places[:, COVERED])
        liking = 2.5 * places[:, MIRRORS] - places[:, OFF_CENTRE] - outdoors * (3.5 + 3 * room)
        liking -= 20 * (places[:, LEVER] > 0) + 20 * (places[:, FOOTING] < 0.4) + 2 * (room < 0.02)
        if counts[DECOR]:
            liking -= 4 * places[:, COVERED] + 4 * places[:, ON_GROUND]
        elif counts[TNTS]:
            liking += (
                2 * places[:, COVERED] + 2 * places[:, ON_GROUND] - 8 * (places[:, FOOTING] < 0.8)
            )
        else:
            liking += places[:, COVERED]
        place = places[np.argmax(liking + rng.gumbel(size=len(places)))]
        if not (counts[DECOR] and place[ON_GROUND]):
            site.take(step_to(word, paint, place))
