import shutil

import pytest

import minerun
from tests.support import BLOCKS, ROOT, project
from tests.support import minerun as command

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.fixture
def night(tmp_path):
    """Solves, and returns what cron would mail."""
    config = project(tmp_path, method="continuous", initial_prices=[250])

    def run(*changes, over="1%", expect=0):
        sets = [word for each in changes for word in ("--set", each)]
        command("solve", config, "--out", tmp_path / "out", "-q", *sets, expect=expect)
        done = command("diff", tmp_path / "out", "-q", "--over", over)
        return done.stdout + done.stderr

    assert run() == ""
    return run


def test_a_change_is_mailed_once(night):
    assert night() == ""
    assert "wait (was: mine)" in night("price.volatility=0.6")
    assert night("price.volatility=0.6") == ""
    assert "mine (was: wait)" in night()  # though that run was stored already


def test_a_value_counts_only_past_the_threshold(night):
    assert night("instance.recovery=0.901") == ""
    assert "change %" in night("instance.recovery=0.92")
    assert night("instance.recovery=0.94", over="0.1") == ""


def test_todays_price_may_move(night):
    assert night("initial_prices=400", over="never") == ""
    assert "400 to 40" in night("initial_prices=40", over="never")
    assert "No value can be compared" in night("initial_prices=[50, 60]")


def test_a_run_that_fails_is_a_change(night):
    assert "no result (was: mine)" in night("continuous.tolerance=1e-14", expect=3)


def test_the_inputs_are_named_as_the_user_gave_them(night, tmp_path):
    (tmp_path / "blocks.csv").write_text(BLOCKS.replace("1500000", "1600000"))
    night("price.convenience_yield=0.06", "tax.royalty=2%")
    found = minerun.diff(tmp_path / "out")
    assert found.inputs[["key", "old", "new"]].to_numpy().tolist() == [
        ["blocks.B.tonnes", "1500000", "1600000"],
        ["price.convenience_yield", "0.05", "0.06"],
        ["tax.royalty", "0", "0.02"],
    ]
    [row] = found.values.itertuples()
    assert row.new_musd == minerun.read_results(tmp_path / "out").values["value_musd"][0]
    assert row.changed and row.change_pct == pytest.approx(100 * (row.new_musd / row.old_musd - 1))
    assert "price.convenience_yield" in command("diff", tmp_path / "out").stdout


@pytest.mark.parametrize("name", ["format-1", "format-2", "format-2-project"])
def test_a_folder_of_an_earlier_release_is_compared(tmp_path, name):
    shutil.copytree(FIXTURES / name, tmp_path, dirs_exist_ok=True)
    old, new = tmp_path / "out", shutil.copytree(tmp_path / "out", tmp_path / "new")
    assert "Nothing differs" in command("diff", old, new).stdout
    if name != "format-2-project":  # which is slow to solve
        command("solve", tmp_path / "experiment.yaml", "--out", new, "--set", "discount_rate=0.2")
        assert minerun.diff(old, new).values.equals(minerun.diff(new).values)
        assert "discount_rate" in minerun.diff(new).inputs["key"].tolist()


def test_the_stored_record_of_two_solves_still_opens():
    found = minerun.diff(FIXTURES / "format-2-solves" / "out")
    assert found.inputs["key"].tolist() == ["price.level"]
    assert found.values["run"].tolist() == ["first, scenario=coarse", "first, scenario=fine"]
    assert found.values["changed"].all()


def test_a_deleted_run_is_a_warning_and_bad_input_an_error(night, tmp_path):
    night("discount_rate=0.11")
    next((tmp_path / "out" / "runs").iterdir()).unlink()
    assert "[run-damaged]" in command("diff", tmp_path / "out").stderr
    assert "holds no results" in command("diff", tmp_path / "absent", expect=2).stderr
    assert "write 0.05 for 5%" in command("diff", tmp_path / "out", "--over", 5, expect=2).stderr
