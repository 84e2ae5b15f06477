import io
import math

import numpy as np
import pandas as pd
import pytest

import minerun
from tests.support import BLOCKS, EXAMPLE, EXPERIMENT, MINE, ROOT, project, rows
from tests.support import minerun as command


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


def in_memory(blocks=None, **mine):
    blocks = pd.read_csv(io.StringIO(BLOCKS)) if blocks is None else blocks
    return {**EXPERIMENT, "instance": {**MINE, "blocks": blocks, **mine}}


def worth(config, **overrides):
    return minerun.solve(minerun.load(config, overrides=overrides)).values["value_musd"].tolist()


@pytest.mark.filterwarnings("ignore:.*tree-not-optimal")
@pytest.mark.filterwarnings("error")
def test_a_mapping_is_worth_what_its_files_are(tmp_path, monkeypatch):
    expected = worth(project(tmp_path))
    assert minerun.solve(in_memory()).values["value_musd"].tolist() == expected
    assert worth({**EXPERIMENT, "instance": tmp_path / "mine.yaml"}) == expected
    assert worth(in_memory(tmp_path / "blocks.csv")) == expected
    order = {"first": pd.Series(["A", "B", "C"])}
    typed = in_memory(recovery=np.float32(0.9), capacity_tpy=np.array(10**6), sequences=order)
    assert worth({**typed, "initial_prices": np.array([50.0, 100.0])}) == expected
    assert minerun.load(in_memory(), overrides={"options.abandon.salvage_musd": 1.125})
    monkeypatch.chdir(tmp_path)
    assert worth(EXPERIMENT) == expected


def test_all_three_tables_may_be_dataframes():
    tables = {
        f"instance.{name}": pd.read_csv(ROOT / "instances" / "thesis" / f"{name}.csv")
        for name in ("blocks", "distances", "neighbours")
    }
    assert worth(EXAMPLE, method="continuous", **tables) == worth(EXAMPLE, method="continuous")


def test_a_sweep_over_dataframes_and_the_instances_keys():
    poor = in_memory()["instance"]["blocks"]
    rich = poor.assign(grade_pct=2 * poor["grade_pct"])
    swept = {"instance.blocks": [poor, rich], "instance.recovery": [0.45, 0.9]}
    values = minerun.solve({**in_memory(), "sweep": swept}).values
    assert values["instance.blocks"].nunique() == 2
    _, whole, halved, _ = values["value_musd"].to_numpy().reshape(4, 2).tolist()
    assert whole == worth(in_memory()) == pytest.approx(halved)


def test_a_mappings_problems_come_at_once_with_their_places():
    blocks = pd.DataFrame({"block": list("ABC"), "tonnes": [1e6, -1, 1e6], "grade_pct": 1.0})
    config = {**in_memory(blocks, recovery=90), "sweep": {"discount_rate": [np.nan]}, "colour": 1}
    with pytest.raises(minerun.InputError) as caught:
        minerun.load(config)
    assert {(fault.file, fault.place) for fault in caught.value.faults} == {
        ("config", "colour"),
        ("config", "sweep, discount_rate"),
        ("config", "instance.recovery"),
        ("config.instance.blocks", "row 3, column tonnes"),
    }


def test_mappings_of_the_wrong_shape_are_refused():
    endless = {}
    endless["price"] = endless
    for config, message in [
        (endless, "nested past the limit"),
        (MINE, 'put it under "instance"'),
        ({**EXPERIMENT, "instance": pd.DataFrame()}, "instance: is a table"),
        (in_memory(pd.DataFrame()), "config.instance.blocks"),
    ]:
        with pytest.raises(minerun.InputError, match=message):
            minerun.load(config)
