"""The stage of each pack that params.yaml declares."""

from levelsmith.workspace import Stage


def make(stage: Stage) -> None:
    pack = stage.make_pack()
    for point in pack.unmet:
        stage.say(f"level {point['number']}, at {point['asked']:g}: {point['message']}")
