"""Watching a level's proof, and playing it. The page only draws the frames."""

from contextlib import suppress

from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from levelsmith.core.base.errors import LevelsmithError
from levelsmith.core.editing.editor import Action, Frame
from levelsmith.core.files.reading import parse_json
from levelsmith.workbench.bench import BenchDependency
from levelsmith.workbench.routes.answers import Id

router = APIRouter(prefix="/levels", tags=["play"])


class Turn(BaseModel):
    frames: list[Frame] = []
    controls: str = ""
    ending: str = ""


@router.get("/{level}/film")
def read_film(level: Id, bench: BenchDependency) -> list[Frame]:
    """Return the frames of the play that proves the level, or else of a typical attempt."""
    opened = bench.open(level)
    return opened.editor.film(opened.level)


@router.websocket("/{level}/play")
async def play(socket: WebSocket, level: Id, bench: BenchDependency, seed: int = 0) -> None:
    """Each `Action` that is sent is answered with a `Turn`, until one has an ending."""
    await socket.accept()
    with suppress(WebSocketDisconnect):
        try:
            opened = await run_in_threadpool(bench.open, level)
            player = await run_in_threadpool(lambda: opened.editor.play(opened.level, seed % 2**31))
            frames = [await run_in_threadpool(player.look)]
            while True:
                turn = Turn(frames=frames, controls=player.controls, ending=player.ending)
                await socket.send_text(turn.model_dump_json())
                if player.ending:
                    break
                message = await socket.receive()
                if message["type"].endswith("disconnect"):
                    break
                action = Action.parse(parse_json(message.get("text") or "", "the action"))
                frames = await run_in_threadpool(player.act, action)
        except LevelsmithError as error:
            await socket.send_json({"frames": [], "controls": "", "ending": str(error)})
