"""Reports as self-contained pages: no script, and nothing to fetch."""

from functools import cache
from importlib import import_module

import jinja2
from markupsafe import Markup, escape

from oddsway.base.errors import printable
from oddsway.base.result import Result, view_name
from oddsway.views.report import view_of

_MOST_ROWS = 2_000
_SHADED = {"reach", "access"}
"""The views that have a module of the same name in ``maps``, with a function ``maps_of``. Their maps come first."""


@cache
def templates(*packages: str) -> jinja2.Environment:
    """Those of the views, and of any other packages. Whatever they are given to print stays text."""
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(package) for package in (*packages, "oddsway.views")]),
        auto_reload=False,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(str(value)),
    )


def page(result: Result) -> str:
    view, name = view_of(result), view_name(result)
    template = templates().get_template("page.html")
    return template.render(
        report=view.report(result),
        charts=view.charts(result) if hasattr(view, "charts") else [],
        picture=import_module("oddsway.views.maps.journey").map_of(result) if name == "journey" else None,
        shaded=import_module(f"oddsway.views.maps.{name}").maps_of(result) if name in _SHADED else [],
        most_rows=_MOST_ROWS,
    )


def notebook_frame(result: Result) -> str:
    """In a frame of its own, the page's styles cannot leak into the notebook."""
    return f'<iframe sandbox srcdoc="{escape(page(result))}" style="width:100%;height:720px;border:0"></iframe>'
