import pytest
import shapely

from support import files
from support.files import cost_of, kml, placemark, refusal
from support.layers import read_layer

PIN = "<Placemark><name>Gate</name><Point><coordinates>-75,40</coordinates></Point></Placemark>"


def folder(name, *content):
    return f"<Folder><name>{name}</name>{''.join(content)}</Folder>"


def test_folders_are_one_layer_unless_one_is_named(tmp_path):
    east = folder("East", placemark(1), folder("Far", placemark(2)))
    path = kml(tmp_path / "p.kml", folder("West", placemark(0)) + east + folder("Pins", PIN))
    answer = cost_of(path)
    assert answer.values["total_cost"] == 6 and answer.values["valid"]
    assert "the folders West, East, Far, which" in answer.warnings[0]
    assert cost_of(f"{path}|layername=East").values["total_cost"] == 5
    assert "has the layers West, East, Far, Pins" in refusal(f"{path}|layername=North")


def test_a_schema_types_the_fields(tmp_path):
    schema = '<Schema id="s"><SimpleField name="cost" type="double"/></Schema>'
    data = '<SchemaData><SimpleData name="cost">{}</SimpleData></SchemaData>'
    data = f"<ExtendedData>{data}</ExtendedData>"
    marks = [placemark(at, data.format(cost)) for at, cost in enumerate(["1.125", "", "2.375"])]
    assert read_layer(kml(tmp_path / "p.kml", schema + "".join(marks))).columns == {
        "Name": ["P0", "P1", "P2"],
        "cost": [1.125, None, 2.375],
    }


def test_the_table_that_arcgis_writes_in_a_description(tmp_path):
    row = "<tr bgcolor='#D4E4F3'>\n<td>cost</td>\n<td>7</td>\n</tr>"
    table = f"<description xsi:type='a'><![CDATA[<table>{row}</table>]]></description>"
    assert cost_of(kml(tmp_path / "p.kml", placemark(0, table))).values["total_cost"] == 7


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "fgb", "csv"])
def test_heights_are_kept_in_a_kmz_and_do_not_count(ending, tmp_path):
    marks = placemark(0, height=", 250") + placemark(1, height=",0") + placemark(2)
    members = {"files/icon.png": "x", "doc.kml": kml(tmp_path / "p.kml", marks)}
    plan = tmp_path / f"plan.{ending}"
    answer = cost_of(files.zipped(tmp_path / "p.kmz", members), output=plan)
    assert answer.values["total_size"] == cost_of(kml(tmp_path / "flat.kml")).values["total_size"]
    assert shapely.from_wkb(read_layer(plan).geometries[0]).exterior.coords[0][2] == 250


def test_a_kmz_as_qgis_writes_it(tmp_path):
    link = "<NetworkLink><Link><href>layers/lots.kml</href></Link></NetworkLink>"
    members = {"doc.kml": kml(tmp_path / "doc.kml", link), "layers/lots.kml": kml(tmp_path / "a")}
    assert cost_of(files.zipped(tmp_path / "p.kmz", members)).values["total_cost"] == 6


def test_parts_and_holes(tmp_path):
    ring = "<{0}BoundaryIs><LinearRing><coordinates>{1}</coordinates></LinearRing></{0}BoundaryIs>"
    holed = ring.format("outer", "0,0 4,0 4,4 0,4") + ring.format("inner", "1,1 2,1 2,2 1,2 1,1")
    parts = f"<Polygon>{holed}</Polygon><Polygon>{ring.format('outer', '5,0 7,0 7,1')}</Polygon>"
    path = kml(tmp_path / "p.kml", f"<Placemark><MultiGeometry>{parts}</MultiGeometry></Placemark>")
    assert shapely.from_wkb(read_layer(path).geometries[0]).area == 16


@pytest.mark.parametrize("encoding", ["utf-16", "windows-1252"])
def test_a_declared_encoding(encoding, tmp_path):
    path = kml(tmp_path / "p.kml", encoding=encoding)
    assert read_layer(path).columns["use"] == files.FIELDS["use"]


def test_what_is_wrong_is_named(tmp_path):
    path = tmp_path / "p.kml"
    assert "only links" in refusal(kml(path, "<NetworkLink/>"))
    assert "line 2" in refusal(kml(path, "<name>Smith & Sons</name>"))
    assert "placemark “P0”" in refusal(kml(path, placemark(0, height=",0,5")))
    path.write_text('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>')
    assert "entities" in refusal(path)
