"""The filling of a page's template, with its pictures held inside the page."""

import base64

from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL.Image import Image

from levelsmith.core.files.pictures import png_bytes


def render(template: str, **values: object) -> str:
    templates = Environment(
        loader=PackageLoader("levelsmith.report"), autoescape=True, undefined=StrictUndefined
    )
    return templates.get_template(f"{template}.html").render(**values)


def embed(picture: Image, colours: int = 48) -> str:
    """Return a picture as a data URL, reduced to so many colours."""
    return data_url(png_bytes(picture.quantize(colours)))


def data_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
