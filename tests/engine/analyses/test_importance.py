"""What a plan loses without each parcel."""

import numpy as np
import pytest

from contigua.engine.contract.errors import NoPlanError
from support.layers import analyse, cells, layer_of, records


@pytest.mark.parametrize(
    "question", [{"MIN_SIZE": 4}, {"GOAL": 1, "BUDGET": 14, "MAX_CLUSTERS": 2}, {"GOAL": 4}]
)
def test_each_loss_equals_a_run_without_that_parcel(question, seeds):
    for seed in seeds(3):
        random = np.random.default_rng(seed)
        columns = {name: random.integers(1, 9, 12).tolist() for name in ("cost", "worth")}
        locks = [1, 12] if question.get("GOAL") == 4 else []
        given = {"COST_FIELD": "cost", "BENEFIT_FIELD": "worth", **question}
        layer = layer_of(cells(3, 4), locked_in=locks, locked_out=[2, 6], **columns)
        result = analyse("selectregion", layer, "IMPORTANCE", **given)
        for row in records(result, "IMPORTANCE"):
            expected = (None, None, 1)
            try:
                if row["id"] not in locks:
                    out = [2, 6, row["id"]]
                    without = layer_of(cells(3, 4), locked_in=locks, locked_out=out, **columns)
                    value = analyse("selectregion", without, **given).values["OBJECTIVE"]
                    expected = (*[abs(value - result.values["OBJECTIVE"])] * 2, 0)
            except NoPlanError:
                pass
            assert (row["loss"], row["loss_bound"], row["essential"]) == expected
