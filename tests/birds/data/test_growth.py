from levelsmith import birds
from levelsmith.birds import Level
from levelsmith.birds.data.site import Site


def test_grown_levels_stand_and_are_new(builder, grown_towers):
    levels = [
        Level(tuple(Site(grown_towers.vocabulary, one).pieces()))
        for one in grown_towers.sentences[:40]
    ]
    assert all(map(birds.stands, levels))
    assert sum(builder.originals.copied_by(level.pieces) for level in levels) <= 2  # of validation
    assert all(map(builder.is_copy, levels))
