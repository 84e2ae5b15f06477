import math

import pytest

import minerun
from tests.support import minerun as command
from tests.support import project, rows


def test_the_public_names():
    names = ["CustomProcess", "Experiment", "InputError", "Results", "__version__", "load", "solve"]
    assert minerun.__all__ == names
    assert all(hasattr(minerun, name) for name in names)


def test_the_frames_hold_what_the_files_hold(tmp_path):
    config = project(tmp_path, sweep={"price.volatility": [0.2, 0.3]})
    results = minerun.solve(config)
    command("solve", config, "--out", tmp_path / "out")
    written = rows(tmp_path / "out" / "values.csv")
    assert list(results.values.columns) == list(written[0])
    assert results.values["value_musd"].tolist() == [float(row["value_musd"]) for row in written]
    assert list(results.policy.columns) == list(rows(tmp_path / "out" / "policy.csv")[0])


@pytest.mark.parametrize("method", ["lp", "induction", "continuous"])
def test_a_custom_process_written_for_one_price_at_a_time(tmp_path, method):
    price = {"model": "mean_reverting", "volatility": 0.3, "reversion_speed": 0.4, "log_level": 4.3}
    config = project(tmp_path, price=price, method=method)
    process = minerun.CustomProcess(
        lambda t, s: 0.4 * (4.3 - math.log(s)) * s, lambda t, s: 0.3 * s
    )
    custom = minerun.solve(minerun.load(config, overrides={"price": None}, process=process))
    named = minerun.solve(config).values["value_musd"].tolist()
    assert custom.values["value_musd"].tolist() == pytest.approx(named, rel=1e-5)


def test_bad_input_raises_and_a_failed_run_warns(tmp_path):
    config = project(tmp_path, method="continuous")
    with pytest.raises(minerun.InputError, match=r"write 0\.12 for 12%"):
        minerun.load(config, overrides={"discount_rate": 12})
    with pytest.raises(minerun.InputError, match="time-dependent"):
        minerun.load(config, process=minerun.CustomProcess(lambda t, s: t, lambda t, s: s))
    with pytest.warns(UserWarning, match="cannot converge"):
        results = minerun.solve(minerun.load(config, overrides={"continuous.tolerance": 1e-14}))
    assert results.values["value_musd"].isna().all()
