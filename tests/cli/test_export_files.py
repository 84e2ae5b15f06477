import pickle
import re
import shutil
import subprocess

import pyomo.environ as pyo
import pytest

import minerun
from minerun.batch import machine
from minerun.methods.tree import solvers
from tests.support import load, project, rows, solve_run
from tests.support import minerun as command

ORDERS = {"sequences": {"北": ["A", "B", "C"], "南": ["C", "B", "A"]}}


def test_each_file_says_its_run_and_no_other_run_overwrites_it(tmp_path):
    words = "export", project(tmp_path, ORDERS), "--out", tmp_path / "o", "--format", "gms"
    command(*words)
    command(*words, "--set", "sequences=南")
    for stem, name in (("run", "北"), ("run_2", "南")):
        assert f"* Run: {name}. Money is in million US$" in (
            tmp_path / "o" / f"{stem}.gms"
        ).read_text("utf-8")
        assert {row["run"] for row in rows(tmp_path / "o" / f"{stem}.states.csv")} == {name}


def test_gams_displays_todays_values_after_it_solves(tmp_path):
    command("export", project(tmp_path), "--out", tmp_path, "--format", "gms")
    _, after = (tmp_path / "first.gms").read_text("utf-8").split("\nSOLVE ")
    today = [row["variable"] for row in rows(tmp_path / "first.states.csv") if row["stage"] == "1"]
    assert re.findall(r"DISPLAY (\w+)\.l;", after) == today


def test_an_older_model_in_another_format_is_marked(tmp_path):
    words = "export", project(tmp_path), "--out", (out := tmp_path / "o")
    command(*words)
    command(*words, "--format", "mps")
    assert not list(out.glob("stale*"))
    command(*words, "--format", "mps", "--set", "initial_prices=70")
    assert sorted(each.name for each in out.glob("*first.??")) == ["stale-first.lp"]


@pytest.mark.skipif(not shutil.which("glpsol"), reason="needs GLPK")
@pytest.mark.parametrize(("kind", "flag"), [("lp", "--lp"), ("mps", "--freemps")])
def test_another_solver_reads_past_the_heading(tmp_path, kind, flag):
    config = project(tmp_path, ORDERS)
    command("export", config, "--out", tmp_path, "--format", kind)
    subprocess.run(
        ["glpsol", flag, f"run.{kind}", "-o", "x"], cwd=tmp_path, check=True, capture_output=True
    )
    total = re.search(r"Objective: .* = (\S+)", (tmp_path / "x").read_text())[1]
    assert float(total) == pytest.approx(sum(solve_run(load(config).runs[0]).values), rel=1e-7)


def test_an_export_that_would_not_fit_in_memory_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "available_memory", lambda: 1e4)
    assert "GB is free" in command("export", project(tmp_path), "--out", tmp_path, expect=2).stderr


def test_a_model_can_be_pickled_and_then_solved(tmp_path):
    config = project(
        tmp_path, {"investment": {"cost_musd": 5, "years": 1}}, options={"abandon": True}
    )
    model = pickle.loads(pickle.dumps(minerun.build_model(config)))
    pyo.SolverFactory("highs").solve(model)
    today = [model.value[state].value for state in model.initial_states]
    assert today == pytest.approx(solve_run(load(config).runs[0]).values, rel=1e-7)


def test_a_missing_solver_names_its_python_interface():
    if pyo.SolverFactory("cplex").available(exception_flag=False):
        pytest.skip("CPLEX is installed")
    with pytest.raises(ValueError, match="use cplex_direct"):
        solvers.check("cplex")
