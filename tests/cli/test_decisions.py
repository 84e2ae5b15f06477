"""sequence and simulate, as commands."""

import pytest

from tests.support import minerun, project, rows


def run(command, config, *more, **keywords):
    return minerun(command, config, "--out", config.parent / "out", *more, **keywords)


def test_the_pasted_line_solves_to_the_value_found(tmp_path):
    config = project(tmp_path, {"sequences": None}, method="lp", tree=None, initial_prices=[100])
    line = next(each for each in run("sequence", config).stdout.splitlines() if "best: [" in each)
    fixed, adaptive = rows(tmp_path / "out" / "sequences.csv")
    assert list(fixed)[:5] == ["initial_price", "kind", "order", "value_musd", "upper_bound_musd"]
    assert (fixed["kind"], fixed["order"], fixed["proved"]) == ("fixed", "B > A > C", "true")
    assert adaptive["kind"] == "adaptive"
    mine = tmp_path / "mine.yaml"
    mine.write_text(mine.read_text().replace("sequences: null", f"sequences:\n{line}"))
    run("solve", config, "--set", "method=continuous")
    assert rows(tmp_path / "out" / "values.csv")[0]["value_musd"] == fixed["value_musd"]


def test_a_search_outlives_a_solve_but_not_an_edit(tmp_path):
    config = project(tmp_path)
    run("sequence", config)
    assert float(rows(tmp_path / "out" / "sequences.csv")[0]["gain_musd"]) > 0
    run("solve", config)
    assert (tmp_path / "out" / "sequences.csv").exists()
    run("solve", config, "--set", "discount_rate=0.09")
    assert [path.name for path in tmp_path.glob("out/*sequences.csv")] == ["stale-sequences.csv"]
    run("solve", config)
    assert [path.name for path in tmp_path.glob("out/*sequences.csv")] == ["sequences.csv"]


def test_a_search_with_no_answer_is_refused(tmp_path):
    config = project(tmp_path, {"sequences": None})
    assert (
        "waiting never ends"
        in run("sequence", config, "--set", "price.convenience_yield=0", expect=2).stderr
    )


@pytest.mark.parametrize("method", ["lp", "continuous"])
def test_simulate_writes_its_files_and_says_which_paths_they_are(tmp_path, method):
    config = project(tmp_path, method=method, sweep={"price.volatility": [0.2, 0.3]})
    assert "risk-neutral" in run("simulate", config, "--paths", 500, "--seed", 3).stdout
    neutral = rows(tmp_path / "out" / "simulation.csv")
    assert list(neutral[0])[:11] == [
        *("sequence", "initial_price", "value_musd", "mean_musd", "standard_error_musd"),
        *("p10_musd", "p50_musd", "p90_musd", "loss_probability", "abandon_probability"),
        "expand_probability",
    ]
    assert [row["price.volatility"] for row in neutral] == ["0.2", "0.2", "0.3", "0.3"]
    assert len(rows(tmp_path / "out" / "starts.csv")) == 12
    assert "real-world" in run("simulate", config, "--paths", 500, "--drift", "9%").stdout
    real = rows(tmp_path / "out" / "simulation.csv")
    assert float(real[1]["mean_musd"]) > 1.1 * float(neutral[1]["mean_musd"])


@pytest.mark.parametrize("method", ["induction", "continuous"])
def test_a_replay_lists_what_was_done_and_when(tmp_path, method):
    prices = "".join(f"{2000 + year},{0.4 if year < 1 else 2.5}\n" for year in range(9))
    config = project(
        tmp_path,
        files={"h.csv": f"year,cu\n{prices}"},
        method=method,
        tree={"time_step": 1, "wait_steps": [0, 1]},
    )
    run("simulate", config, "--history", tmp_path / "h.csv", "--column", "cu", "--unit", "USD/lb")
    events = [
        (row["date"], row["block"], row["action"]) for row in rows(tmp_path / "out" / "replay.csv")
    ]
    assert events[:3] == [
        ("2000-01-01", "A", "wait"),
        ("2001-01-01", "A", "mine"),
        ("2003-01-01", "B", "mine"),
    ]


@pytest.mark.parametrize(
    "flags",
    [
        ["--column", "x"],
        ["--history", "h.csv"],
        ["--paths", "10.000"],
        ["--drift", 0.1, "--risk-premium", 0.1],
    ],
)
def test_flags_that_do_not_go_together(tmp_path, flags):
    assert flags[0] in run("simulate", project(tmp_path), *flags, expect=2).stderr


def test_a_mean_far_from_the_value_is_flagged(tmp_path):
    # No path in a hundred reaches the trigger, so every outcome is zero.
    config = project(tmp_path, method="continuous", initial_prices=[1], discount_rate=0.01)
    assert "far from the value" in run("simulate", config, "--paths", 100).stderr
    [row] = rows(tmp_path / "out" / "simulation.csv")
    assert (row["unfinished_probability"], "far from" in row["warnings"]) == ("1", True)
