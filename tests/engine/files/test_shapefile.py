import pytest

from support import files
from support.files import cost_of, refusal
from support.layers import read_layer

RUSSIAN = ["лес", "луг", "пруд"]


def without_cpg(folder, encoding, language=0, **changes):
    path = files.by_gdal(folder / "p.shp", encoding, **changes)
    path.with_suffix(".cpg").unlink()
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    table[29] = language
    path.with_suffix(".dbf").write_bytes(table)
    return path


@pytest.mark.parametrize(
    ("encoding", "language", "is_guess"),
    [("cp1252", 0, True), ("utf-8", 0, False), ("utf-8", 87, False), ("cp850", 2, False)],
)
def test_text_without_a_cpg_file_matches_an_expression(encoding, language, is_guess, tmp_path):
    answer = cost_of(without_cpg(tmp_path, encoding, language), "use <> 'forêt'")
    assert answer.values["total_cost"] == 5
    assert any("read as cp1252" in warning for warning in answer.warnings) == is_guess


def test_a_named_encoding_holds_for_values_names_and_outputs(tmp_path):
    path, plan = without_cpg(tmp_path, "cp1251", вид=RUSSIAN, use=list("abc")), tmp_path / "o.gpkg"
    answer = cost_of(path, "вид LIKE 'л%'", encoding="windows-1251", output=plan)
    assert answer.values["total_cost"] == 3 and read_layer(plan).columns["вид"] == RUSSIAN[:2]


@pytest.mark.parametrize("declared", ["1251", "ANSI 1251", "CP1251\r\n"])
def test_a_cpg_file_as_programs_write_it(declared, tmp_path):
    path = without_cpg(tmp_path, "cp1251", use=RUSSIAN)
    path.with_suffix(".cpg").write_text(declared)
    assert read_layer(path).columns["use"] == RUSSIAN


def test_a_cpg_file_that_is_wrong_is_refused(tmp_path):
    path = without_cpg(tmp_path, "cp1252")
    path.with_suffix(".cpg").write_text("UTF-8")
    assert "not in utf-8" in refusal(path)
    assert cost_of(path, "use = 'pré'", encoding="1252").values["total_cost"] == 2


@pytest.mark.parametrize("ending", [".shx", ".dbf"])
def test_a_missing_or_short_part_is_named(ending, tmp_path):
    path = files.by_gdal(tmp_path / "p.shp")
    part = path.with_suffix(ending)
    part.write_bytes(part.read_bytes()[:-9])
    assert f"p{ending} is damaged" in refusal(path)
    part.unlink()
    assert f"p{ending} is missing" in refusal(path)


def test_any_part_opens_it_in_any_case(tmp_path):
    for part in files.parts_of(files.by_gdal(tmp_path / "p.shp")).values():
        part.rename(part.with_name(part.name.upper()) if part.suffix != ".shp" else part)
    for name in ("p.shp", "P.DBF", "P.PRJ"):
        assert cost_of(tmp_path / name).values["total_size"] == pytest.approx(3)
