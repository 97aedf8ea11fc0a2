"""Links and connected groups."""

from shapely import box

from support.layers import analyse, cells, layer_of


def test_find_neighbours_numbers_groups_from_the_largest():
    layer = layer_of([box(900, 0, 999, 99), *cells(1, 3)], name=list("ABCD"))
    result = analyse("findneighbours", layer, "OUTPUT PARCELS", ID_FIELD="name")
    assert result.tables["OUTPUT"].rows == [[*pair, "border", 100] for pair in ("BC", "CD")]
    assert result.tables["PARCELS"].rows == [[2, 0], [1, 1], [1, 2], [1, 1]]
