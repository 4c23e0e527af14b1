import numpy as np
import pytest

from levelsmith import InputError, tiles
from levelsmith.match3.settings import Growth

VALUES = {"rounds": 1, "proposals": 10, "screening_games": 1, "games": 1}


def test_a_former_parameter_is_read_written_and_copied_as_todays():
    growth = Growth.parse(VALUES | {"shelf_size": 5})
    assert (growth.bucket_size, growth.shelf_size) == (5, 5)
    assert growth.model_copy(update={"shelf_size": 7}).model_dump()["bucket_size"] == 7
    with pytest.raises(InputError, match="give only one"):
        Growth.parse(VALUES | {"shelf_size": 5, "bucket_size": 6})


def test_a_former_argument_and_attribute_still_serve():
    model = tiles.Model(card=None, makers=("first",), corpus=None)
    assert model.makers == model.generators == ("first",)


def test_a_former_argument_of_a_method_has_its_effect(model):
    from levelsmith.match3.paper.model.conditions import Condition

    def sample(**options):
        return model.sample([Condition(9, 9, "unknown", 25)], np.random.default_rng(0), **options)

    assert np.array_equal(sample(daring=9), sample(temperature_scale=9))
    assert not np.array_equal(sample(daring=9), sample())
