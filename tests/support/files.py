"""Three parcels in a row, saved in the ways that people have them."""

import csv
import json
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import shapely
from pyogrio import raw

from contigua import engine

CRS = "EPSG:32618"
SQUARES = [shapely.box(500_000 + x, 4_500_000, 500_100 + x, 4_500_100) for x in (0, 100, 200)]
FIELDS = {"pid": [1, 2, 3], "use": ["forêt", "pré", "étang"], "cost": [1, 2, 3]}


def geojson(path, encoding="utf-8", shapes=SQUARES, **changes):
    fields = {**FIELDS, **changes}
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(fields, values)),
            "geometry": getattr(shape, "__geo_interface__", shape),
        }
        for shape, *values in zip(shapes, *fields.values())
    ]
    crs = {"type": "name", "properties": {"name": CRS}}
    layer = {"type": "FeatureCollection", "crs": crs, "features": features}
    path.write_text(json.dumps(layer, ensure_ascii=False, indent=1), encoding=encoding)
    return path


def table(path, encoding="utf-8", delimiter=",", **changes):
    fields = {"WKT": [shape.wkt for shape in SQUARES], **FIELDS, **changes}
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows([list(fields), *zip(*fields.values())])
    return path


def by_gdal(path, encoding=None, layer=None, **changes):
    fields = {**FIELDS, **changes}
    arrays = [np.array(one, object if isinstance(one[0], str) else None) for one in fields.values()]
    path.parent.mkdir(parents=True, exist_ok=True)
    options = {"geometry_type": "Polygon", "crs": CRS, "encoding": encoding, "layer": layer}
    if path.suffix == ".gdb":
        options.update(driver="OpenFileGDB", TARGET_ARCGIS_VERSION="ARCGIS_PRO_3_2_OR_LATER")
    raw.write(path, shapely.to_wkb(SQUARES), arrays, list(fields), **options)
    return path


def placemark(at, data=None, height=""):
    """The parcel at this place in the row, in degrees."""
    corners = shapely.box(-75 + at / 1000, 40, -75 + (at + 1) / 1000, 40.001).exterior.coords
    ring = " ".join(f"{x},{y}{height}" for x, y in corners)
    if data is None:
        values = (
            f'<Data name="{name}"><value>{one[at]}</value></Data>' for name, one in FIELDS.items()
        )
        data = f"<ExtendedData>{''.join(values)}</ExtendedData>"
    ring = f"<LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    boundary = f"<outerBoundaryIs>{ring}</outerBoundaryIs>"
    return f"<Placemark><name>P{at}</name>{data}<Polygon>{boundary}</Polygon></Placemark>"


def kml(path, body=None, encoding="utf-8"):
    body = "".join(map(placemark, range(3))) if body is None else body
    start = (
        f'<?xml version="1.0" encoding="{encoding}"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
    )
    path.write_text(f"{start}<Document>{body}</Document></kml>", encoding=encoding)
    return path


def zipped(path, members):
    """`members` gives each name a file or bytes."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content.read_bytes() if hasattr(content, "suffix") else content)
    return path


def parts_of(shapefile, folder=""):
    return {folder + one.name: one for one in shapefile.parent.glob(f"{shapefile.stem}.???")}


def xlsx(path, rows):
    """A tuple is a number shown as a percentage."""

    def cell(at, value):
        place = f'r="{chr(65 + at)}1"'
        if isinstance(value, str):
            return f'<c {place} t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        style, number = (1, value[0]) if isinstance(value, tuple) else (0, value)
        return "" if value is None else f'<c {place} s="{style}"><v>{number}</v></c>'

    cells = "".join(f"<row>{''.join(map(cell, range(26), row))}</row>" for row in rows)
    members = {
        "xl/workbook.xml": '<workbook><sheets><sheet name="Sheet1" r:id="a"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": '<r><Relationship Id="a" Target="worksheets/1.xml"/></r>',
        "xl/styles.xml": '<s><cellXfs><xf numFmtId="0"/><xf numFmtId="9"/></cellXfs></s>',
        "xl/worksheets/1.xml": f"<worksheet><sheetData>{cells}</sheetData></worksheet>",
    }
    return zipped(path, members)


def cost_of(source, plan=None, **more):
    """The answer for a plan, by default of all the parcels."""
    return engine.evaluate_plan(source, cost_field="cost", plan=plan or "1 = 1", **more)


def refusal(source, **more):
    """The message with which a file is refused."""
    try:
        answer = cost_of(source, **more)
    except engine.InputError as error:
        message = str(error)
    else:
        raise AssertionError(f"{source} was read: {answer.summary}")
    assert not any(word in message for word in ("flags=", "driver", "/vsi", "contigua-")), message
    return message
