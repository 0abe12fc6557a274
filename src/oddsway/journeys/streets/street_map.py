"""All that is kept of an OpenStreetMap extract."""

from dataclasses import dataclass
from functools import cached_property

from oddsway.journeys.streets.districts import DistrictBook
from oddsway.journeys.streets.features import Districts, Features
from oddsway.journeys.streets.gazetteer import Gazetteer
from oddsway.journeys.streets.graph import StreetGraph
from oddsway.journeys.streets.index import StreetIndex


@dataclass(frozen=True, eq=False)
class StreetMap:
    """The part of an extract that lies near a timetable's stops. Its arrays are read-only, and may be mapped."""

    graph: StreetGraph
    index: StreetIndex
    features: Features
    districts: Districts
    gazetteer: Gazetteer
    credit: str
    """Whose data it is. Whatever shows the streets must show this too."""

    @cached_property
    def district_book(self) -> DistrictBook:
        return DistrictBook(self.districts, self.gazetteer)

    def is_sound(self) -> bool:
        """Whether every index is in its range, as the kernels take for granted. For a map from a file of ours."""
        parts = self.graph, self.features, self.districts, self.gazetteer
        return all(part.is_sound() for part in parts) and self.index.is_sound(self.graph)
