"""Feeds read once, and afterwards mapped from the cache folder."""

import dataclasses
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path

from oddsway.base.arrays import NONE
from oddsway.base.errors import InputError, collected_warnings, warn
from oddsway.formats.cache.apart import run_apart
from oddsway.formats.cache.digests import code_digest, digest_of, file_digest, files_digest
from oddsway.formats.cache.downloads import Download
from oddsway.formats.cache.folder import made_once
from oddsway.formats.cache.schedule_file import Compiled, read_compiled, write_compiled
from oddsway.formats.files import PathLike, as_path, reading
from oddsway.formats.gtfs.archives import files_in_folder
from oddsway.journeys.feed.editions import spliced
from oddsway.journeys.feed.schedule import merged

Feeds = Mapping[str, PathLike]
"""Folders and archives, by the names that their feeds are given."""


def feed_digest(source: PathLike) -> str:
    path = as_path(source)
    with reading(source):
        return files_digest(path, files_in_folder(path)) if path.is_dir() else file_digest(source)


def compiled_feeds(
    feeds: Feeds, taken: Collection[str], folder: Path | None, day: int, *, apart: bool = False
) -> tuple[Compiled, Path | None]:
    """The feeds side by side, and the file that keeps them.

    Editions of a feed are spliced for ``day``. With ``apart``, what the cache lacks is read by another process.
    """
    if folder is None or not all(_can_be_read_twice(source) for source in feeds.values()):
        return _read(feeds, taken, None, day), None
    path = folder / f"{_key(feeds, taken, day)}.schedule"
    if apart and not path.exists():
        run_apart(partial(compiled_feeds, feeds, taken, folder, day))
    make = partial(_read, feeds, taken, folder, day)
    return made_once(path, make, write_compiled, read_compiled, lambda: _key(feeds, taken, day) == path.stem), path


def give_warnings(compiled: Compiled, feeds: Feeds) -> None:
    names = [str(source) for source in feeds.values()]
    for number, text in compiled.warnings:
        warn(names[number] + text if 0 <= number < len(names) else text)


def _can_be_read_twice(source: PathLike) -> bool:
    with reading(source):
        return as_path(source).is_file() or as_path(source).is_dir()


def _key(feeds: Feeds, taken: Collection[str], day: int) -> str:
    def content(source: PathLike) -> object:
        if not isinstance(source, Download) or len(source.copies) == 1:
            return feed_digest(source)
        return [(file_digest(path), days and days.first <= day <= days.last) for path, days in source.copies]

    return digest_of(code_digest(), sorted(taken), [(name, content(source)) for name, source in feeds.items()])


def _read(feeds: Feeds, taken: Collection[str], folder: Path | None, day: int) -> Compiled:
    schedules, kept, names = [], [], set(taken)
    for number, (name, source) in enumerate(feeds.items()):
        # A download alone is read here, once. With other editions or feeds, that result is used again.
        if isinstance(source, Download) and (len(source.copies) > 1 or len(feeds) > 1):
            one = _spliced(source, name, names, folder, day)
        else:
            one = _read_feed(source, name, names)
        schedules.append(one.schedule)
        names.update(one.schedule.routes.feeds)
        kept += [(NONE if about == NONE else number, text) for about, text in one.warnings]
    return Compiled(merged(schedules), kept)


def _spliced(source: Download, name: str, taken: Collection[str], folder: Path | None, day: int) -> Compiled:
    """Each edition was compiled by itself when it came. The warnings are those of the day's edition."""
    alone = [dataclasses.replace(source, copies=(copy,)) for copy in source.copies]
    editions = [compiled_feeds({name: each}, taken, folder, day)[0] for each in alone]
    current = editions[source.edition_of(day)]
    return Compiled(spliced([each.schedule for each in editions], day), current.warnings)


def _read_feed(source: PathLike, name: str, taken: Collection[str]) -> Compiled:
    from oddsway.formats.gtfs.reader import read_feed

    messages: list[str] = []
    try:
        with collected_warnings() as messages:
            schedule = read_feed(source, name, set(taken) - {name})
    except InputError:
        for message in messages:  # the rows that were skipped may be why the feed is of no use
            warn(message)
        raise
    # The same feed may be given by another path next time, so its name is not kept.
    prefix = str(source)
    return Compiled(
        schedule, [(0 if text.startswith(prefix) else NONE, text.removeprefix(prefix)) for text in messages]
    )
