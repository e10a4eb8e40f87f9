"""JSON, one record to a line, written a chunk at a time."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

import orjson

from geoadj.report.tables import Table


def compact(value: Any) -> str:
    return _ascii(orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY))


def _ascii(data: bytes) -> str:
    """Escaped beyond ASCII, so that no console's encoding can spoil it and no control character can act."""
    text = data.decode()
    return (
        text
        if data.isascii() and b"\x7f" not in data
        else re.sub("[^\x00-\x7e]+", lambda m: json.dumps(m[0])[1:-1].replace("\x7f", "\\u007f"), text)
    )


def json_text(value: dict[str, Any] | Table) -> Iterator[str]:
    if isinstance(value, Table):
        yield from _records(value)
    else:
        for number, (key, part) in enumerate(value.items()):
            yield f'{"," if number else "{"}\n"{key}": '
            yield from _records(part) if isinstance(part, Table) else [compact(part)]
        yield "\n}"
    yield "\n"


def _records(table: Table) -> Iterator[str]:
    yield "["
    for rows in table.chunks():
        yield ",\n " if rows[0] else "\n "
        yield _ascii(b",\n ".join(map(orjson.dumps, table.records(rows))))
    yield "\n]" if table.size else "]"
