"""The user's own list of links."""

import pytest
from shapely import LineString

from contigua.engine.contract.errors import InputError
from contigua.engine.contract.layer import Layer
from support.layers import cells, landscape_of, layer_of, neighbours


def links(*pairs, lines=None):
    geometries = layer_of(lines).geometries if lines else [None] * len(pairs)
    columns = dict(zip(("from_id", "to_id"), map(list, zip(*pairs))))
    return Layer("links", list(range(1, len(pairs) + 1)), geometries, columns)


class TestListedLinks:
    row = layer_of(cells(1, 3), name=["07", "B", "C"], twice=["A", "A", "C"])

    def test_they_replace_derived_ones(self):
        assert neighbours(self.row, LINKS=links((3, 1.0), ("2", 1))) == {(1, 2): 100, (1, 3): 0}

    def test_an_id_that_lost_its_leading_zero_is_found(self):
        assert neighbours(self.row, ID_FIELD="name", LINKS=links((7, "B"))) == {("07", "B"): 100}

    def test_a_drawn_line_needs_no_ids(self):
        bridge = links((None, None), lines=[LineString([(50, 50), (150, 300), (250, 50)])])
        assert neighbours(self.row, LINKS=bridge) == {(1, 3): 0}

    def test_a_repeated_link_is_named(self):
        feedback = landscape_of(self.row, LINKS=links((1, 2), (1, 2))).feedback
        assert "count once: 1–2" in feedback.warnings[0]

    @pytest.mark.parametrize(
        ("parameters", "message"),
        [
            ({"LINKS": links((1, 8), (9, 2))}, "not in the input: 8, 9"),
            ({"LINKS": links(("A", "C")), "ID_FIELD": "twice"}, "repeated or missing: A"),
            ({"LINKS": links((1, None))}, "Links 1 have no from_id or to_id"),
            ({"LINKS": row}, "needs the fields from_id and to_id"),
        ],
    )
    def test_faults_are_named(self, parameters, message):
        with pytest.raises(InputError, match=message):
            landscape_of(self.row, **parameters)
