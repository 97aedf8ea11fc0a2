import json

import pytest

from contigua.engine import InputError, import_marxan
from contigua.engine.entry.command import main
from contigua.engine.landscape.target_table import Amount, TargetRow, read_targets
from support import files
from support.data import data_file
from support.layers import read_layer
from support.marxan import FILES, marxan_project

VALUES = {
    "cost": [10.5, 20, 30],
    "status": [2, 0, 3],
    "Old forest": [4.5, 0, 2],
    "cost_2": [1, 0, 0],
}


@pytest.fixture
def imported(tmp_path):
    def run(ids=(1, 2, 3), ending="gpkg", **changes):
        project = marxan_project(tmp_path / "project", **changes)
        units, targets = tmp_path / f"units.{ending}", tmp_path / "targets.csv"
        layer = files.geojson(tmp_path / "pu.geojson", PUID=ids)
        answer = import_marxan(layer, project=project, output=units, targets=targets)
        columns = read_layer(units).columns
        return answer, columns, read_targets(read_layer(targets), list(columns))

    return run


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", "  ").replace("\n", " \r").encode("utf-8-sig"),
        lambda text: text.replace("id,", '"ID",').replace("species", "feature").encode(),
        lambda text: text.replace("INPUTDIR input", r"INPUTDIR C:\My work\INPUT" "\\").encode(),
    ],
)
def test_a_project_as_programs_save_it(saved, imported):
    answer, columns, targets = imported(saved=saved)
    assert {name: columns[name] for name in VALUES} == VALUES and columns["old_cost"] == [1, 2, 3]
    assert targets == [
        TargetRow("Old forest", Amount(30, True), None, 10),
        TargetRow("cost_2", Amount(1.125), None, 1),
    ]
    assert answer.values["blm"] == 0.25 and not answer.warnings


def test_defaults_blocks_and_the_older_matrix(imported):
    _, columns, targets = imported(
        ids=["1", "2.0", "3"],
        input=FILES["input.dat"] + "BLOCKDEFNAME bound.dat\n",
        bound="type,prop,spf\n1,0.4,5\n",
        pu="id\n1\n2\n3\n",
        spec="id,type,prop,spf\n7,1,-1,-1\n8,1,0.1,2\n",
        puvspr="pu,7,8\n1,4,0\n3,1,2\n",
    )
    assert columns["cost"] == [1, 1, 1] and columns["status"] == [0, 0, 0]
    assert columns["feature_8"] == [0, 0, 2]
    assert [(one.least.value, one.weight) for one in targets] == [(40, 5), (10, 2)]


def test_targets_name_the_fields_of_a_shapefile(imported):
    spec = "id,prop,name\n7,0.1,Eucalyptus woodland\n8,0.2,Eucalyptus forest\n"
    _, columns, targets = imported(ending="shp", spec=spec)
    assert [columns[one.field] for one in targets] == [[4.5, 0, 2], [1, 0, 0]]


def test_what_does_not_carry_over_is_said(imported):
    answer, columns, _ = imported(ids=[1, 2, 9], spec="id,prop,sepnum\n7,0.1,3\n", bound=None)
    assert columns["cost"] == [10.5, 20, None]
    said = " ".join(answer.warnings)
    for words in ("sepnum", "NULL values (1): 9", "layer (1): 3", "left out: 8", "boundary file"):
        assert words in said


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pu": None}, "names pu.dat in the folder “input”"),
        ({"pu": "id,cost\n1,2\n2,free\n"}, "Line 3 of .*pu.dat has “free” for cost"),
        ({"pu": "id,cost\n1,2\n1,3\n"}, "repeats the id 1"),
        ({"pu": "id,status\n1,4\n"}, "status 4"),
        ({"pu": "1,2\n"}, "no column “id”"),
        ({"spec": "id,prop\n7,30\n"}, "prop above 1"),
        ({"input": "id,cost\n"}, "not a Marxan input.dat"),
        ({"ids": [1, 1, 2]}, "count twice: 1"),
        ({"ids": [7, 8, 9]}, "No id of the planning units"),
    ],
)
def test_what_is_wrong_is_named(changes, message, imported, tmp_path):
    with pytest.raises(InputError, match=message):
        imported(**changes)
    assert not (tmp_path / "units.gpkg").exists()


def test_tasmania_through_the_command(tmp_path, capsys):
    folder, package = data_file("marxan_tasmania"), tmp_path / "tasmania.gpkg"
    words = ["import-marxan", folder / "pulayer.shp", "--project", folder / "input.dat"]
    words += ["--id-field", "PU_ID", "--output", package, "--targets", package, "--json"]
    assert main(list(map(str, words))) == 0
    answer = json.loads(capsys.readouterr().out)
    columns = read_layer(answer["output"]).columns
    targets = read_targets(read_layer(answer["targets"]), list(columns))
    assert (answer["blm"], len(targets), columns["status"].count(2)) == (1, 25, 276)
    lines = (folder / "input" / "puvspr.dat").read_text(encoding="utf-8").split()[1:]
    total = sum(float(line.split(",")[2]) for line in lines)
    assert sum(sum(columns[one.field]) for one in targets) == pytest.approx(total, rel=1e-12)
