"""A list of stops."""

from typing import Any

import numpy as np

from oddsway.errors import counted
from oddsway.journeys.feed.stops import Stops
from oddsway.views.report import Report, Section, plain


def described(stops: Stops, text: str | None) -> list[dict[str, Any]]:
    places = sorted(stops.places().tolist(), key=stops.names.__getitem__) if text is None else stops.search(text)
    return [
        {
            "id": stops.unique_ids[stop],
            "name": stops.names[stop],
            "latitude": plain(stops.latitudes[stop]),
            "longitude": plain(stops.longitudes[stop]),
            "platforms": [stops.unique_ids[other] for other in stops.covered(np.array([stop]))[0] if other != stop],
        }
        for stop in places
    ]


def report(found: list[dict[str, Any]]) -> Report:
    rows = [
        (
            stop["name"],
            stop["id"],
            "" if stop["latitude"] is None else f"{stop['latitude']:.4f}, {stop['longitude']:.4f}",
            " ".join(stop["platforms"]),
        )
        for stop in found
    ]
    table = Section(header=("name", "id", "position", "platform ids"), rows=rows)
    return Report(counted(len(found), "place"), "", sections=[table] * bool(rows))
