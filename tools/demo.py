"""Find the most habitat that a million buys in the sample, through qgis_process, and draw it."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from . import ROOT
from .headless import environment, qgis_process
from .picture import draw

SAMPLE = str(ROOT / "resources" / "sample_parcels.gpkg")


def main(folder: Path) -> None:
    plan, report, picture = (folder / name for name in ("plan.gpkg", "report.html", "map.png"))
    layers = {
        name: f"{plan}|layername={name.lower()}"
        for name in ("FLAGS", "CROSSINGS", "REGIONS", "OUTPUT")
    }
    command = qgis_process(
        "run",
        "contigua:selectregion",
        INPUT=SAMPLE,
        ID_FIELD="parcel_id",
        GOAL=1,  # most benefit
        BENEFIT_FIELD="habitat",
        COST_FIELD="price",
        BUDGET=1_000_000,
        SHAPE_ALLOWANCE=10,
        GAP_TOLERANCE=15,
        REPORT=report,
        **layers,
    )
    subprocess.run(command, env=environment(), check=True)
    draw(str(picture), SAMPLE, list(layers.values()))
    print(f"\nThe plan is in {plan}, with {report.name} and {picture.name} beside it.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
