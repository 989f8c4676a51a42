"""What every page shares: one file with its pictures inside, in which users' text stays text."""

import base64
import io
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

from pfplace import __version__
from pfplace.report import style
from pfplace.report.second_process import in_two_processes
from pfplace.report.style import Picture
from pfplace.report.text import percent

Makers = Mapping[str, Callable[[], Figure]]
"""What draws each figure, by its file name."""


def drawn(makers: Makers, processes: int = 1) -> dict[str, Picture]:
    """In at most two processes, however many are allowed."""
    jobs = {name: partial(_picture, make) for name, make in makers.items()}
    with style.house_style():
        if processes > 1:
            return in_two_processes(jobs)
        return {name: job() for name, job in jobs.items()}


def _picture(make: Callable[[], Figure]) -> Picture:
    return style.render(make())


def picture_files(pictures: Mapping[str, Picture]) -> dict[str, bytes]:
    return {
        f"figures/{name}.{kind}": data
        for name, picture in pictures.items()
        for kind, data in picture._asdict().items()
    }


def render(template: str, pictures: Mapping[str, Picture], **values: object) -> str:
    environment = Environment(
        loader=PackageLoader("pfplace.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    addresses = {name: _address("svg+xml", picture.svg) for name, picture in pictures.items()}
    environment.globals |= {"pictures": addresses, "percent": percent, "version": __version__}
    return environment.get_template(template).render(most_panels=style.MOST_PANELS, **values)


def png_address(pixels: NDArray[np.uint8]) -> str:
    Image.fromarray(pixels).save(buffer := io.BytesIO(), "png", compress_level=3)
    return _address("png", buffer.getvalue())


def _address(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
