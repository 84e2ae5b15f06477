"""The precedence that `import-blocks` derives, against cells compared one by one."""

import math
import warnings
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest

from minerun import import_blocks, load
from minerun.analysis.pit import arcs
from minerun.diagnostics import InputError
from tests.support import EXPERIMENT

ECONOMICS = {"capacity": 2e7, "recovery": 0.9, "cost": 20}
SIZES = ["dx", "dy", "dz"]


def cells(rows, *more):
    table = pd.DataFrame(rows, columns=["x", "y", "z", "phase", *more])
    return table.assign(tonnes=table.get("tonnes", 2e6), cu=table.get("cu", 0.8))


def run(table, **keywords):
    usual = {"group_by": "phase", "tonnes": "tonnes", "grade": "cu", **ECONOMICS}
    return import_blocks(table, **usual | keywords)


def pairs(imported):
    return set(map(tuple, imported.precedence.to_numpy().tolist()))


def mine(imported):
    with warnings.catch_warnings(action="ignore"):  # about the experiment's time step
        return load({**EXPERIMENT, "instance": imported.instance})._checked.cases[0].mine


def covered(table, slope=None):
    """For each pair of groups, how many cells of the first are under one of the second."""
    apart = {a: table[a].to_numpy() - table[a].to_numpy()[:, None] for a in "xyz"}
    reach = {a: table.get(f"d{a}", 0 * table.x + 1).to_numpy() / 2 for a in "xy"}
    under = np.all([abs(apart[a]) < reach[a] + reach[a][:, None] - 1e-6 for a in "xy"], axis=0)
    if slope:
        under |= (
            np.hypot(apart["x"], apart["y"]) * math.tan(math.radians(slope)) <= apart["z"] + 1e-6
        )
    under &= apart["z"] > 0
    names = table.phase.astype(str).to_numpy()
    counts = {
        (a, b): int(under[names == a][:, names == b].any(axis=1).sum())
        for a, b in permutations(set(names), 2)
    }
    return {pair: count for pair, count in counts.items() if count}


def closure(found):
    found = set(found)
    while more := {(a, d) for a, b in found for c, d in found if b == c} - found:
        found |= more
    return found


def random_cells(seed, split):
    """A model with gaps, whose groups are layers for an even seed and tangled for an odd one."""
    random, rows = np.random.default_rng(seed), []
    for i, j, k in product(range(6), range(4), range(5)):
        parts = random.integers(1, 4, 3) if split and random.random() < 0.3 else np.ones(3, int)
        size = np.array([20, 10, 15]) / parts
        for at in np.ndindex(*parts):
            centre = np.array([20 * i, 10 * j, 15 * k]) + size * (np.array(at) + 0.5)
            phase = random.integers(12) if seed % 2 else 3 * k + i // 2
            rows += [(*centre, phase, *size)] * (random.random() < 0.4)
    return cells(rows, *SIZES)


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize(("seed", "slope"), list(product(range(4), [None, 30, 45])))
def test_arcs_are_the_fewest_that_cover_every_cell(seed, slope, split):
    table = random_cells(seed, split)
    imported = run(table, slope=slope, cell_size="dx,dy,dz" if seed < 2 else None)
    truth, written = covered(table, slope), pairs(imported)
    dropped = {(a, b): count for a, b, count in imported._grouped.precedence.dropped}
    assert dropped.items() <= truth.items()
    implied = closure(written)
    assert implied == closure(set(truth) - set(dropped))
    assert all((b, a) in implied for a, b in dropped)
    assert not [
        (a, c)
        for a, b in written
        for c in set(table.phase.astype(str))
        if (b, c) in implied and (a, c) in written
    ]
    order = mine(imported).sequences["imported"]
    assert all(order.index(a) > order.index(b) for a, b in implied)


def test_a_rotated_model_has_the_arcs_of_the_straight_one():
    table = random_cells(0, False).drop(columns=SIZES)
    turned = (table.x + 1j * table.y).to_numpy() * np.exp(0.4j) + 350_000 + 7_400_000j
    rotated = run(table.assign(x=turned.real.round(2), y=turned.imag.round(2)), slope=50)
    assert pairs(rotated) == pairs(run(table, slope=50))
    assert not [each for each in rotated.warnings if "precedence" in each]


def test_above_is_seen_through_air_and_through_rows_that_make_no_block():
    column = [(5, 5, 10 * z, phase, 2e6) for z, phase in [(0, "a"), (1, ""), (2, "out"), (6, "b")]]
    imported = run(cells([*column, (5, 5, 30, "air", 0)], "tonnes"), leave_out="out")
    assert pairs(imported) == {("a", "b")}
    assert "left out lie directly over 1 cell" in "".join(imported.warnings)


def test_two_hilltops_may_be_mined_in_either_order():
    rows = [(0, 0, 10, "west"), (20, 0, 10, "east"), *((x, 0, 0, "base") for x in (0, 10, 20))]
    found = mine(run(cells(rows)))
    allowed = {order for order in permutations(found.names) if not found.broken_rules(order)}
    assert allowed == {("east", "west", "base"), ("west", "east", "base")}


def test_depths_and_an_underground_mine():
    table = cells([(5, 5, 10, 1), (5, 5, 20, 2)])
    assert pairs(run(table)) == {("1", "2")}
    down = run(table, z_down=True)
    assert (pairs(down), down.blocks.z.tolist()) == ({("2", "1")}, [-10, -20])
    assert "z counts downwards" in down.account[-1]
    assert set(run(table, underground=True).instance) & {"neighbours", "precedence"} == {
        "neighbours"
    }
    assert "`z_down`" in run(table.rename(columns={"z": "depth"}), z="depth").warnings[0]


def test_groups_that_lie_over_each_other_lose_the_lighter_arc(tmp_path):
    rows = [(x, 0, z, 1 + ((x < 30) == (z > 0))) for x in (0, 10, 20, 30) for z in (0, 10)]
    imported = run(cells(rows), out=tmp_path)
    assert pairs(imported) == {("1", "2")}
    assert "2 after 1 (1 cell of 2 under 1)" in (tmp_path / "mine.yaml").read_text()
    assert (tmp_path / "dropped_precedence.csv").read_text() == "block,after,cells\n2,1,1\n"


def test_a_cell_directly_under_outweighs_any_number_in_a_cone():
    rows = [(0, 0, 20, 2), (0, 0, 0, 1), (100, 0, 20, 1), *((x, 0, 0, 2) for x in (90, 110))]
    assert pairs(run(cells(rows), slope=45)) == {("1", "2")}


def split(parts):
    step = 30 / parts
    subs = product(np.arange(parts) * step + step / 2, repeat=2)
    return cells([(15, 15, 30, 2, 9e6), *((x, y, 0, 1, 1e6) for x, y in subs)], "tonnes")


@pytest.mark.parametrize(
    ("table", "keywords", "reason"),
    [
        (split(2), {}, "look sub-blocked"),
        (split(3), {}, "look sub-blocked"),
        (split(2), {"cell_size": 30}, "look sub-blocked"),
        (split(2).assign(dx=[30, 30, 30, 30, 15], dy=30, dz=30), {}, "do not fit together"),
        (split(2).drop(columns="z"), {}, "three coordinates"),
        (random_cells(1, False), {}, "over 5 groups lie over each other"),
    ],
)
def test_what_cannot_be_derived_is_said(tmp_path, monkeypatch, table, keywords, reason):
    monkeypatch.setattr(arcs, "MOST_TANGLED", 5)
    [warning] = [w for w in run(table, **keywords, out=tmp_path).warnings if "precedence" in w]
    assert reason in warning
    assert warning.split(";")[0] in (tmp_path / "mine.yaml").read_text()


@pytest.mark.parametrize("more", [{"dx": "?"}, {"xinc": 10}, {"dx": -99}])
def test_sizes_that_nobody_named_never_stop_an_import(more):
    table = cells([(5, 5, 10, 1), (5, 5, 20, 2)]).assign(**dict.fromkeys(SIZES, 10) | more)
    assert pairs(run(table)) == {("1", "2")}


def test_cells_split_in_height_alone_leave_no_doubt():
    rows = [
        (5, 5, 15, 1, 10, 9e6),
        (5, 5, 4, 2, 8, 7e6),
        (5, 5, 9, 2, 2, 1e6),
        (15, 5, 9, 2, 2, 1e6),
    ]
    imported = run(cells(rows, "dz", "tonnes").assign(dx=10, dy=10))
    assert pairs(imported) == {("2", "1")}
    assert "precedence" not in "".join(imported.warnings)


def test_a_slope_over_grid_indices_takes_the_cell_size():
    table = cells([(0, 0, 0, 1), (1, 0, 1, 2)])
    assert pairs(run(table, slope=45, cell_size=20)) == {("1", "2")}
    assert not pairs(run(table, slope=45, cell_size="20x20x15"))
    with pytest.raises(InputError, match="give `cell_size`"):
        run(table, slope=45)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"slope": 0.8}, "degrees from the horizontal"),
        ({"slope": 91}, "degrees from the horizontal"),
        ({"slope": 45, "underground": True}, "is for a pit"),
        ({"slope": 45}, "slope: needs coordinates"),
        ({"z_down": True}, "z_down: needs coordinates"),
    ],
)
def test_flags_that_cannot_apply_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        run(split(2).drop(columns="z"), **keywords)
