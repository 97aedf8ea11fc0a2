"""The `contigua` command and the Python API, on files."""

import csv
import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pyogrio
import pytest

from contigua import engine
from contigua.engine.contract import staging, text
from contigua.engine.contract.staging import Location, Staging
from contigua.engine.entry import command as cli
from support.data import SAMPLE
from support.layers import cells, read_layer
from tools import ROOT

PRICES = [1200.5, 300, 2500, 900.25]
PAIR = ["--cost-field", "price", "--parcel-count", "2"]


@pytest.fixture
def command(capsys, monkeypatch):
    monkeypatch.setenv("LANGUAGE", "en")

    def run(*words):
        code = cli.main([*map(str, words), "--json"])
        return code, json.loads(capsys.readouterr().out)

    yield run
    text.set_language("en")


def spreadsheet(path, encoding="utf-8", delimiter=",", spelled=str, above=""):
    with open(path, "w", encoding=encoding, newline="") as file:
        file.write(above)
        rows = [(shape.wkt, "Peña", spelled(price)) for shape, price in zip(cells(1, 4), PRICES)]
        csv.writer(file, delimiter=delimiter).writerows(
            [("WKT", "owner", "price"), *rows, ("", "", ""), ("Total", "", "9")]
        )
    return path


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "fgb", "csv"])
def test_a_plan_reads_back_in_every_format(ending, command, tmp_path):
    plan = tmp_path / "año nuevo" / f"plan.{ending}"
    code, answer = command(
        "select-region", SAMPLE, *PAIR, "--lock-in", "parcel_id = 'P-0007'", "--output", plan
    )
    written = read_layer(plan).columns
    assert code == 0 and answer["output"] == str(plan)
    assert "P-0007" in written["parcel_id"] and list(map(int, written["region_id"])) == [1, 1]
    assert (
        engine.evaluate_plan(plan, cost_field="price").values["total_cost"] == answer["objective"]
    )


def test_every_analysis_runs_and_shares_a_geopackage(command, tmp_path):
    package = tmp_path / "all.gpkg"
    links, areas = f"{package}|layername=links", f"{package}|layername=areas"
    benefit = ["--benefit-field", "habitat", "--max-size", "8"]
    runs = [
        [
            "find-neighbours",
            SAMPLE,
            "--gap-tolerance",
            "15",
            "--id-field",
            "fid",
            "--output",
            links,
        ],
        [
            "select-areas",
            SAMPLE,
            *benefit,
            "--area-count",
            "2",
            "--links",
            links,
            "--output",
            areas,
        ],
        [
            "tradeoff",
            SAMPLE,
            *benefit,
            "--vary",
            "areas",
            "--from",
            "1",
            "--to",
            "2",
            "--table",
            package,
        ],
        [
            "evaluate-plan",
            SAMPLE,
            *benefit,
            "--area-count",
            "2",
            "--links",
            links,
            "--plan-layer",
            areas,
        ],
    ]
    codes, answers = zip(*(command(*words) for words in runs))
    assert codes == (0, 0, 0, 0) and answers[3]["valid"]
    assert answers[3]["objective"] == answers[1]["objective"]
    assert sorted(pyogrio.list_layers(package)[:, 0]) == ["all", "areas", "links"]


@pytest.mark.parametrize(
    "saved",
    [
        {},
        {
            "encoding": "utf-8-sig",
            "delimiter": ";",
            "spelled": lambda price: str(price).replace(".", ","),
        },
        {"encoding": "utf-16", "delimiter": "\t"},
        {"above": "Parcel prices, 2026\n\n", "spelled": "${:,.2f}".format},
    ],
)
def test_csv_as_spreadsheets_save_it(saved, tmp_path):
    answer = engine.select_region(
        spreadsheet(tmp_path / "p.csv", **saved), cost_field="Price", parcel_count=2
    )
    assert answer.values["objective"] == 1500.5


def test_a_legacy_code_page_must_be_named(tmp_path):
    path, question = spreadsheet(tmp_path / "p.csv", "cp1252"), {"goal": "size", "max_parcels": 1}
    with pytest.raises(
        engine.InputError, match="not in utf-8. Save it as UTF-8, or name its encoding"
    ):
        engine.select_region(path, **question)
    engine.select_region(path, encoding="cp1252", output=tmp_path / "plan.gpkg", **question)
    assert read_layer(tmp_path / "plan.gpkg").columns["owner"] == ["Peña"]


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ([SAMPLE, *PAIR, "--budget", "1"], 3, "No plan exists"),
        ([SAMPLE, *PAIR, "--model", "shirabe", "--time-limit", "0.001"], 4, "No plan was found"),
        ([SAMPLE, *PAIR, "--lock-in", "owner = 1"], 2, "cannot be used"),
        ([SAMPLE, *PAIR, "--output", "plan.docx"], 2, "Cannot tell which format"),
        ([SAMPLE, *PAIR, "--output", SAMPLE], 2, "would overwrite an input"),
        ([f"{SAMPLE}|layername=roads", *PAIR], 2, "has the layers sample_parcels"),
        (["absent.gpkg", *PAIR], 2, "There is no file"),
        ([ROOT / "LICENSE", *PAIR], 2, "Cannot read"),
    ],
)
def test_exit_codes(words, code, message, command):
    outcome, answer = command("select-region", *words)
    assert outcome == code and message in answer["error"]


def test_an_unknown_keyword_is_refused():
    with pytest.raises(engine.InputError, match="Unknown parameters: budjet"):
        engine.select_region(SAMPLE, goal="size", budjet=5)


def test_a_published_model_is_exported(command, tmp_path):
    path = spreadsheet(tmp_path / "p.csv")
    command("select-region", path, *PAIR, "--model", "shirabe", "--mps", tmp_path / "model.mps")
    assert "1200.5" in (tmp_path / "model.mps").read_text()


def test_the_engine_speaks_spanish(command, monkeypatch):
    monkeypatch.setenv("LANGUAGE", "es_ES:es")
    assert (
        "no existe una región más barata" in command("select-region", SAMPLE, *PAIR)[1]["summary"]
    )


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send SIGINT to one process")
def test_ctrl_c_keeps_the_best_plan(tmp_path):
    words = [
        "select-areas",
        SAMPLE,
        "--benefit-field",
        "habitat",
        "--area-count",
        "12",
        "--max-size",
        "60",
    ]
    words += ["--target-gap", "0", "--time-limit", "600", "--output", tmp_path / "plan.gpkg"]
    start = "import sys, tools; from contigua.engine.cli import main; sys.exit(main())"
    with subprocess.Popen(
        [sys.executable, "-c", start, *words], cwd=ROOT, stderr=subprocess.PIPE, text=True
    ) as process:
        assert any("best plan" in line and "–" not in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    assert max(read_layer(tmp_path / "plan.gpkg").columns["region_id"]) == 12


@pytest.mark.parametrize("trouble", ["a reader", "a writer"])
def test_a_geopackage_that_is_taken_meanwhile_undoes_the_other_outputs(
    trouble, tmp_path, monkeypatch
):
    monkeypatch.setattr(staging, "LOCK_SECONDS", 0.1)
    package, report = Location(tmp_path / "a.gpkg", "plan"), Location(tmp_path / "report.html")
    package.path.write_bytes(SAMPLE.read_bytes())
    report.path.write_text("old")
    with closing(sqlite3.connect(package.path, isolation_level=None)) as other:
        with (
            pytest.raises(engine.ContiguaError, match="locked|changed it"),
            Staging([package, report]) as drafts,
        ):
            drafts.write_text(report, "new")
            other.executescript(
                "BEGIN; SELECT * FROM gpkg_contents"
                if trouble == "a reader"
                else "CREATE TABLE t (x)"
            )
        assert report.path.read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.gpkg", "report.html"]


@pytest.mark.parametrize(
    "fields", [["habitat", "absent"], ["habitat,absent"], ["absent", "--target-fields", "habitat"]]
)
def test_each_of_several_fields_is_looked_up(fields, command):
    words = [SAMPLE, *PAIR, "--target-percent", "1", "--target-fields", *fields]
    assert "has no field “absent”" in command("select-region", *words)[1]["error"]
