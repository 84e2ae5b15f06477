import re

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

from tests.support import EXAMPLE, load, minerun, project, rows, solve_run

OPTIONS = {
    "maintenance_usd_per_tpy": 1,
    "abandon": {"salvage_musd": 1},
    "expand": {"capacity_tpy": 2e6, "cost_musd": 1},
}


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_highs_reads_the_thesis_mine_back_to_the_same_value(tmp_path, suffix):
    chosen = ["--set", "sequences=[N1]", "--set", "initial_prices=[300, 50]"]
    minerun("export", EXAMPLE, "--format", suffix, "--out", tmp_path, *chosen)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.readModel(str(tmp_path / f"N1.{suffix}"))
    solver.run()
    solved = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))
    first = {
        r["price"]: r["variable"] for r in rows(tmp_path / "N1.states.csv") if r["stage"] == "1"
    }
    run = load(EXAMPLE, {"initial_prices": [300, 50], "method": "induction"}).runs[0]
    expected = solve_run(run).values
    assert [solved[first[price]] for price in ("300", "50")] == pytest.approx(expected, rel=1e-8)
    assert solver.getObjectiveValue() == pytest.approx(sum(expected), rel=1e-8)


def test_the_gams_files_equations_hold_the_same_lp(tmp_path):
    config = project(tmp_path, initial_prices=[80], options=OPTIONS)
    minerun("export", config, "--format", "gms", "--out", tmp_path)
    text = (tmp_path / "first.gms").read_text()
    assert re.search(r"SOLVE \w+ USING lp minimizing", text)
    equations = re.findall(r"\.\. +(\S+) =l= ([^;]+);", text)
    matrix = np.zeros((len(equations), len(rows(tmp_path / "first.states.csv"))))
    for row, (_, terms) in enumerate(equations):
        for factor, state in re.findall(r"(?:\((\S+)\)\*)?value_(\d+)", terms):
            matrix[row, int(state)] = float(factor or 1)
    cash = np.array([float(bound.strip("()")) for bound, _ in equations])
    solved = linprog(np.eye(matrix.shape[1])[0], -matrix, -cash, bounds=(None, None))
    assert solved.fun == pytest.approx(solve_run(load(config).runs[0]).values[0], rel=1e-8)


def test_names_stay_inside_the_folder_and_apart(tmp_path):
    order = ["A", "B", "C"]
    config = project(tmp_path, {"sequences": {"../x": order, "X": order, "[/x]": order}})
    minerun("export", config, "--out", tmp_path / "out")
    assert sorted(p.name for p in tmp_path.rglob("*.lp")) == ["X_2.lp", "x.lp", "x_3.lp"]
    assert not list(tmp_path.glob("*.lp"))


def test_the_continuous_method_has_no_lp(tmp_path):
    done = minerun("export", project(tmp_path, method="continuous"), cwd=tmp_path, expect=2)
    assert "--set method=lp" in done.stderr
