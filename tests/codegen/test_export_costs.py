"""Flash and cycles beside emlearn's inline uint8 form. simavr counts both exactly."""

import pytest

from benchmarks.exporters import measure, standard_case


@pytest.mark.parametrize("name", ["distinct classes", "one common class", "overlapping classes"])
def test_ten_trees_of_64_leaves(name):
    case = standard_case(name)
    peer, table, inline = (measure(case, form) for form in ("emlearn", "table", "inline"))
    assert table.flash <= 0.5 * peer.flash
    assert table.cycles <= 2.5 * peer.cycles
    assert inline.flash <= peer.flash
    assert inline.cycles <= 0.5 * peer.cycles
    assert table.agreement == inline.agreement >= 0.999
