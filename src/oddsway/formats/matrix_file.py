"""A job's output on disk: finished batches in a folder beside it, and the table that is made of them at the end."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from oddsway.base.arrays import Array, Floats
from oddsway.base.errors import InputError
from oddsway.base.frames import pl
from oddsway.formats.files import PathLike, as_path
from oddsway.formats.output import guarded, replacing, write_text, writing

_FORMAT = 2
_OWN_FILES = r"\.?(\d+\.arrow|job\.json)(\.\w+\.tmp)?"


class Parts:
    """``output`` must be a .parquet or .csv file."""

    def __init__(self, output: PathLike) -> None:
        self._output = as_path(output)
        self._is_csv = self._output.suffix.lower() == ".csv"
        if not self._is_csv and self._output.suffix.lower() != ".parquet":
            raise InputError(f"{output}: name the output .parquet or .csv")
        self._folder = self._output.with_name(self._output.name + ".parts")

    def begin(self, fingerprint: str) -> set[int]:
        """The batches that an earlier run of the same job finished."""
        manifest, expected = (
            self._folder / "job.json",
            json.dumps({"format": _FORMAT, "fingerprint": fingerprint}),
        )
        with writing(self._output):
            self._folder.mkdir(exist_ok=True)
            done = {int(part.stem) for part in self._folder.glob("*.arrow") if part.stem.isdecimal()}
            if done and not (manifest.is_file() and manifest.read_bytes() == expected.encode()):
                raise InputError(
                    f"{self._folder}: cannot resume, as the inputs have changed since this unfinished run; "
                    "restore them, or delete the folder to start again"
                )
        write_text(manifest, expected)
        return done

    def add(self, batch: int, columns: Mapping[str, Array]) -> None:
        """NaN is kept as an empty cell."""
        with replacing(self._part(batch)) as file:
            pl.DataFrame(dict(columns), nan_to_null=True).write_ipc(file)

    def add_up(self, batches: range, sums: Floats) -> None:
        """Add each batch's columns to the rows of ``sums``: in order, so that rounding does not depend on timing."""
        with self._reading():
            for batch in batches:
                sums += pl.read_ipc(self._part(batch).read_bytes()).to_numpy().T

    def write_pairs(self, batches: range, origins: Sequence[str], destinations: Sequence[str]) -> int:
        """Write the batches end to end, with names for their numbers. Returns the number of rows."""
        parts = pl.scan_ipc([self._part(batch) for batch in batches], glob=False)
        named = parts.with_columns(
            pl.lit(pl.Series(self._as_text(names))).gather(pl.col(column)).alias(column)
            for column, names in (("origin", origins), ("destination", destinations))
        )
        with self._reading():
            rows: int = parts.select(pl.len()).collect().item()
        self._finish(named)
        return rows

    def write_origins(self, origins: Sequence[str], columns: Mapping[str, Array]) -> None:
        headed = dict(zip(self._as_text(list(columns)), columns.values(), strict=True))
        self._finish(pl.LazyFrame({"origin": self._as_text(origins), **headed}))

    def _part(self, batch: int) -> Path:
        return self._folder / f"{batch}.arrow"

    def _as_text(self, names: Sequence[str]) -> Sequence[str]:
        return [guarded(name) for name in names] if self._is_csv else names

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, OSError) as error:
            cause = str(error).splitlines()[0]
            raise InputError(f"{self._output}: cannot be written from the parts in {self._folder} ({cause})") from None

    def _finish(self, table: pl.LazyFrame) -> None:
        """Write the output and remove the folder."""
        with self._reading(), replacing(self._output) as file:
            table.sink_csv(file) if self._is_csv else table.sink_parquet(file)
        with suppress(OSError):
            for part in self._folder.iterdir():
                if re.fullmatch(_OWN_FILES, part.name):
                    part.unlink()
            self._folder.rmdir()
