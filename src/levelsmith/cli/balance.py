"""`levelsmith balance`."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import levelsmith
from levelsmith import balance
from levelsmith.cli import output
from levelsmith.core.errors import InputError

if TYPE_CHECKING:
    from levelsmith.balance import FixedLevel, Game, Model

app = typer.Typer(help="Two-player maps, balanced by swapping tiles.", no_args_is_help=True)

Target = Annotated[float, typer.Option(metavar="RATE", help="Player 1's win rate, from 0 to 1.")]
Players = Annotated[
    str | None,
    typer.Option(metavar="A,B", help="Each of forager, handicap, double-food, mountain, random."),
]


@app.command()
def check(
    paths: output.Paths,
    games: output.Games = 4000,
    seed: output.Seed = 0,
    target: Target = 0.5,
    players: Players = None,
    dask: output.Dask = None,
    as_json: output.AsJson = False,
) -> None:
    """Play maps, by the game of this workspace if there is one, and say which are balanced."""
    with levelsmith.use_cluster(dask):
        checked = balance.check(paths, games=games, seed=seed, target=target, game=_game(players))
    output.finish(checked.levels, checked.errors, as_json)


@app.command()
def fix(
    paths: output.Paths,
    target: Target = 0.5,
    players: Players = None,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "balance",
    format: output.Format = output.LayoutFormat.TEXT,
    raw: output.Raw = False,
    model: output.ModelName = None,
    dask: output.Dask = None,
    as_json: output.AsJson = False,
) -> None:
    """Balance maps with a few swaps. Each is written under its own name, with a picture."""
    output.require_folder(out)
    guide, game = _guide(model, players)
    with levelsmith.use_cluster(dask):
        checked = balance.fix(paths, guide, target=target, seed=seed, game=game, raw=raw)
    written = {
        balance.write_fix(one, out / path.name, format=format) if one.ok or raw else path: _Fix(
            one, path
        )
        for path, one in checked.levels.items()
    }
    output.finish(written, checked.errors, as_json)


@app.command()
def generate(
    target: Target = 0.5,
    size: Annotated[str | None, typer.Option(metavar="WxH", help="From 3x3 to 16x16.")] = None,
    n: output.Count = 1,
    seed: output.Seed = 0,
    out: output.Out = output.GENERATED / "balance",
    format: output.Format = output.LayoutFormat.TEXT,
    raw: output.Raw = False,
    model: output.ModelName = None,
    as_json: output.AsJson = False,
) -> None:
    """Make new maps, each shown by play to be balanced."""
    output.hand_over(
        lambda: balance.generate(_load(model), n, target=target, size=size, seed=seed, raw=raw),
        lambda played: balance.write_level(played.level, out, game=played.game, format=format),
        out,
        as_json,
    )


@dataclass(frozen=True)
class _Fix:
    """A verdict that also names the file that the map came from."""

    fixed: "FixedLevel"
    source: Path

    @property
    def ok(self) -> bool:
        return self.fixed.ok

    @property
    def figures(self) -> dict[str, object]:
        return self.fixed.figures | {"source": str(self.source)}

    @property
    def summary(self) -> str:
        return self.fixed.summary


def _load(name: str | None) -> "Model":
    folder = levelsmith.find_model("balance", name)
    return balance.load_model(folder)


def _game(players: str | None, game: "Game | None" = None) -> "Game":
    from levelsmith.workspace.parameters import local_parameters

    if game is None:
        parameters = local_parameters()
        game = parameters.balance.game if parameters else balance.Game()
    if players is None:
        return game
    names = [name.strip() for name in players.split(",")]
    if len(names) != 2:
        raise InputError(f"players are {players!r}; name two, as in forager,handicap")
    return balance.Game.parse(game.model_dump() | {"players": names})


def _guide(name: str | None, players: str | None) -> tuple["Model | None", "Game"]:
    """The model that was named or else, if it learnt this game, the workspace's."""
    from levelsmith.workspace.models import local_model

    if name is not None:
        model = _load(name)
        return model, _game(players, model.game)
    game = _game(players)
    folder = local_model("balance")
    if folder and (model := balance.load_model(folder)).game == game:
        return model, game
    print("No model has learnt this game, so the search is unguided and slower.", file=sys.stderr)
    return None, game
