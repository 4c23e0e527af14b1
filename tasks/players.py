"""The stages that learn each pipeline's real players, from the tables among its sources."""

from levelsmith.workspace import Stage


def match3(stage: Stage) -> None:
    stage.fit_players("match3")


def balance(stage: Stage) -> None:
    stage.fit_players("balance")


def birds(stage: Stage) -> None:
    stage.fit_players("birds")


def tiles(stage: Stage) -> None:
    stage.fit_players("tiles")
