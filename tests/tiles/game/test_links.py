from levelsmith.maps.copying import linked
from levelsmith.maps.map import MapObject

SLOTS = {"switch": [{"gate"}, {"hero"}]}


def thing(meaning, identity, x=0, links=()):
    told = [{"name": f"p{at}", "type": "object", "value": int(one)} for at, one in enumerate(links)]
    return MapObject(
        "things",
        identity,
        (meaning,),
        x,
        0,
        (0, 0, 0, 0),
        links=links,
        native={"properties": told},
        meaning=meaning,
    )


def values_of(switch):
    return [one["value"] for one in switch.native["properties"]]


def test_each_reference_goes_to_the_nearest_of_its_own_kind():
    things = [
        thing("switch", "7", 0, ("8", "9")),
        thing("hero", "9", 1),
        thing("gate", "8", 50),
        thing("gate", "8", 20),
    ]
    assert values_of(linked(things, SLOTS)[0]) == [4, 2]


def test_a_kept_reference_stays_in_its_property_when_another_is_lost():
    kept = [thing("switch", "7", 0, ("8", "9")), thing("hero", "9", 99)]
    switch = linked([thing("hero", "1")], SLOTS, kept)[0]
    assert (values_of(switch), switch.links) == ([0, 2], ("2",))
