"""translations.txt, for the names of stops alone: people search in their own language or script."""

from collections import defaultdict

from oddsway.formats.gtfs.tables import FeedTables
from oddsway.journeys.feed.stops import NAME_SEPARATOR


def read_other_names(feed: FeedTables, ids: list[str], names: list[str]) -> list[str]:
    rows = feed.rows_if_readable("translations.txt", "translation")
    # Older feeds, and many in Japan, have only trans_id: the text that is translated, wherever it stands.
    columns = map(rows.texts, ("table_name", "field_name", "record_id", "field_value", "trans_id", "translation"))
    by_id: dict[str, list[str]] = defaultdict(list)
    by_name: dict[str, list[str]] = defaultdict(list)
    for table, field, id_, value, older_value, translation in zip(*columns, strict=True):
        if translation and (older_value or (table, field) == ("stops", "stop_name")):
            translations = by_id[id_] if id_ else by_name[value or older_value]
            translations.append(translation.replace(NAME_SEPARATOR, " "))
    return [
        NAME_SEPARATOR.join(other for other in dict.fromkeys(by_id[id_] + by_name[name]) if other != name)
        if id_ in by_id or name in by_name
        else ""
        for id_, name in zip(ids, names, strict=True)
    ]
