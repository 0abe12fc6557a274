"""Packing made-up feeds, and comparing what is read from them."""

import dataclasses
import io
import zipfile

import numpy as np


def zipped(files, method=zipfile.ZIP_STORED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text, method)
    return content.getvalue()


def columns(schedule):
    """Everything in a schedule, as plain lists by name."""
    found = {}
    for field in dataclasses.fields(schedule):
        part = getattr(schedule, field.name)
        if not dataclasses.is_dataclass(part):
            found[field.name] = part
            continue
        for name in part.__dataclass_fields__:
            column = getattr(part, name)
            values = column.tolist() if isinstance(column, np.ndarray) else column
            found[f"{field.name}.{name}"] = [None if value != value else value for value in values]
    return found
