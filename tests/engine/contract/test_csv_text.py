import random
import re

import pytest

from contigua.engine.contract.csv_text import guarded, unguarded


@pytest.mark.parametrize("text", ["=1+1", "@SUM(A1)", "+A1", "-2+3", " =1", "\t=1", "\uff1d1"])
def test_a_formula_becomes_text(text):
    assert guarded(text).startswith("'")


@pytest.mark.parametrize(
    "value", [-5, -0.25, None, "-5", "-1.5e-3", "-1,5", "12-A", "a=b", "O'Neil", "'t Zand", ""]
)
def test_numbers_and_plain_text_are_untouched(value):
    assert guarded(value) == value == unguarded(value)


def test_any_text_reads_back_and_no_separator_starts_a_formula():
    draw = random.Random(0)
    for _ in range(5000):
        text = "".join(draw.choices("=+-@'\"; \t\r\na", k=draw.randrange(7)))
        assert unguarded(guarded(text)) == text
        cells = re.split("[;\t\r\n]", guarded(text))
        assert not any(cell.strip('" ').startswith(tuple("=+-@")) for cell in cells)
