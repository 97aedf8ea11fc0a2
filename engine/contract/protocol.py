"""What QGIS and the engine's process say to each other. Standard library only, and no pickle.

A job is one line of JSON, then the WKB of each layer in it; `STOP` may follow at any time. Each
reply is one line of JSON.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import IO, Any

from .choices import Choice
from .layer import Layer, Result, Table
from .parameters import PARAMETERS, Settings

STOP = b"stop\n"  # end the search, and answer with the best plan

# For one, two and more cores: a task for each worker, which names the parts that it compiles.
# The workers take about as long as each other, and reach a part after those that it builds on.
COMPILING = (
    ("layers+passages+region+width+areas",),
    ("region+width", "layers+passages+areas"),
    ("region", "layers+passages+width", "areas"),
)


def compiling_tasks(cores: int) -> tuple[str, ...]:
    return COMPILING[min(max(cores, 1), len(COMPILING)) - 1]


def encode_job(algorithm: str, settings: Settings, locale: str) -> Iterator[bytes]:
    values = {name: settings.value_of(name) for name in PARAMETERS}
    layers = {name: value for name, value in values.items() if isinstance(value, Layer)}
    header = {
        "algorithm": algorithm,
        "locale": locale,
        "wanted": settings.wanted,
        "values": {name: value for name, value in values.items() if name not in layers},
        "layers": {
            name: {**vars(layer), "geometries": [len(wkb or b"") for wkb in layer.geometries]}
            for name, layer in layers.items()
        },
    }
    yield encode_line(header)
    for layer in layers.values():
        yield from filter(None, layer.geometries)


def decode_job(stream: IO[bytes]) -> tuple[str, Settings, str]:
    header = json.loads(stream.readline())
    values = header["values"]
    for name, parameter in PARAMETERS.items():
        if parameter.choices:
            values[name] = type(parameter.default)[values[name]]
    for name, layer in header["layers"].items():
        geometries = [stream.read(length) or None for length in layer["geometries"]]
        values[name] = Layer(**{**layer, "geometries": geometries})
    settings = Settings(wanted=tuple(header["wanted"])).with_values(values)
    return header["algorithm"], settings, header["locale"]


def encode_line(message: dict[str, Any]) -> bytes:
    return json.dumps(message, default=_plain).encode() + b"\n"


def decode_result(fields: dict[str, Any]) -> Result:
    tables = {name: Table(**table) for name, table in fields["tables"].items()}
    return Result(**{**fields, "tables": tables})


def _plain(value: Any) -> Any:
    if isinstance(value, Choice):
        return value.name
    return vars(value) if isinstance(value, (Result, Table)) else value.item()
