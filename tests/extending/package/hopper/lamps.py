"""A match-3 mechanic: each piece that is cleared on a lamp switches it on, or off again."""

from typing import ClassVar

import numpy as np

from levelsmith.extend.mechanics import (
    CELLS,
    HIT,
    Drawing,
    Hooks,
    Mechanic,
    Plane,
    Sprite,
    grid_of,
    kernel,
)

OFF, ON = 1, 2


@kernel
def switch(state, cell):
    if state.lamps[cell]:
        state.lamps[cell] = OFF + ON - state.lamps[cell]
        state.collected[state.lamp_slot] += 1 if state.lamps[cell] == ON else -1
    return 0


@kernel
def worth_of_hit(state, cell):
    return HIT if state.lamps[cell] == OFF else -HIT if state.lamps[cell] == ON else 0


@kernel
def work_left(state, cell):
    return 1 if state.lamps[cell] == OFF else 0


def draw_lamp(pen, sprite):
    pen.disc(50, 50, 48, "#ffd84d" if sprite.number == ON else "#8c8fa3")


class Lamps(Mechanic):
    planes = (Plane("lamps", most=ON, is_a_count=False),)
    fields = ("lamp_slot", np.int64), ("lamps", np.uint8, CELLS)
    hooks = Hooks(on_cleared=switch, worth_of_hit=worth_of_hit, work_left=work_left)
    drawings: ClassVar = {"lamps": Drawing(draw_lamp, height=-1)}

    @property
    def goals(self):
        return {"lamps": Sprite("lamps", ON)}

    def cells_of(self, goal, layers):
        return layers[self.layer] == OFF

    def prepare(self, setup):
        setup.state["lamp_slot"] = setup.slot_of("lamps")
        setup.grid("lamps")[:] = setup.layers[self.layer]
        return True

    def observe(self, state, layers):
        layers[self.layer] = grid_of(state, "lamps")
