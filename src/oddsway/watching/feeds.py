"""The last good state of a live feed that is polled."""

import time
from dataclasses import dataclass

from oddsway.base.units import HOUR, MINUTE
from oddsway.formats.fetch import Version
from oddsway.formats.realtime.sources import LiveSource
from oddsway.journeys.live.matching import Matches
from oddsway.journeys.live.updates import LiveFeed

_CLOCK_LEEWAY = MINUTE


@dataclass
class PolledFeed:
    source: LiveSource
    public_name: str
    """The source's own name is a path or an address, which the public must not see."""
    data: bytes | None = None
    version: Version | None = None
    """Both are of the last reply that could be read."""
    newest: tuple[LiveFeed, Matches] | None = None
    """The snapshot to plan with."""
    polled_at: float | None = None
    failure: BaseException | None = None
    """Of the last poll."""
    published_at: int | None = None
    """The newest snapshot's own timestamp."""
    older_in_a_row: int = 0
    """The snapshots that have been passed over since the newest."""
    _latest_past: int = 0
    """The latest timestamp so far that was not in the future."""

    def is_newer(self, timestamp: int | None) -> bool:
        """Whether a snapshot should replace the newest. One dated in the future does not block later ones."""
        if timestamp is None:
            return True
        if timestamp <= time.time() + _CLOCK_LEEWAY:
            return timestamp >= self._latest_past
        return not 0 < (self.published_at or 0) - timestamp <= HOUR

    def set_newest(self, feed: LiveFeed, matches: Matches, timestamp: int | None) -> None:
        self.newest, self.published_at, self.older_in_a_row = (feed, matches), timestamp, 0
        if timestamp is not None and timestamp <= time.time() + _CLOCK_LEEWAY:
            self._latest_past = timestamp


def polled_feeds(sources: list[LiveSource]) -> list[PolledFeed]:
    if len(sources) == 1:
        return [PolledFeed(sources[0], "the live feed")]
    return [PolledFeed(source, f"live feed {number}") for number, source in enumerate(sources, 1)]
