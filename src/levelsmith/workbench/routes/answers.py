"""Parameters and answers that several routes have in common."""

import io
import zipfile
from pathlib import Path
from typing import Annotated, Any

import fastapi
from pydantic import Field
from starlette.responses import Response

from levelsmith.pipelines import PIPELINES
from levelsmith.workbench.store import ID_PATTERN

Id = Annotated[str, fastapi.Path(pattern=ID_PATTERN)]
PipelineName = Annotated[str, fastapi.Path(pattern=f"^({'|'.join(PIPELINES)})$")]
Seed = Annotated[int, Field(ge=0, lt=2**31)]


def file_route_options(media_type: str) -> dict[str, Any]:
    """Return the options of a route that answers with a file of this type."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


PNG = "image/png"
ZIP = "application/zip"


def zipped(folder: Path, name: str) -> Response:
    """Return a folder's files as the download `name`.zip, without those whose names are hidden."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(folder.rglob("[!.]*")):
            archive.write(path, path.relative_to(folder))
    headers = {"Content-Disposition": f'attachment; filename="{name}.zip"'}
    return Response(content.getvalue(), headers=headers, media_type=ZIP)
