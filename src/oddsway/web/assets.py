"""The pages' style sheets, scripts and icon."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

from xxhash import xxh3_64_hexdigest

from oddsway.views.maps import shading


class Asset(NamedTuple):
    body: bytes
    kind: str
    version: str
    """Part of its address, so that a browser may keep it for good."""


@cache
def _read(package: str, *paths: str) -> bytes:
    return b"\n".join(files(package).joinpath(path).read_bytes() for path in paths)


def assets_by_name(line_styles: str) -> dict[str, Asset]:
    """``line_styles`` are the rules that give the timetable's lines their colours."""
    styles = _read("oddsway.views", "templates/chart.css", "templates/map.css")
    styles += _read("oddsway.web", "static/planner.css")
    bodies = {
        "planner.css": (styles + line_styles.encode(), "text/css"),
        "planner.js": (_read("oddsway.web", "static/map.js", "static/planner.js"), "text/javascript"),
        "reach.css": (styles + _read("oddsway.web", "static/reach.css") + shading.STYLES.encode(), "text/css"),
        "reach.js": (_read("oddsway.web", "static/map.js", "static/reach.js"), "text/javascript"),
        "icon.svg": (_read("oddsway.web", "static/icon.svg"), "image/svg+xml"),
    }
    return {name: Asset(body, kind, xxh3_64_hexdigest(body)) for name, (body, kind) in bodies.items()}
