import pytest

from minerun.commands.catalogue import COMMANDS
from tests.support import minerun, project


def warned(*arguments):
    """The command then stops at its missing file or its bad value."""
    said = minerun(*arguments, "--allow", "odd-value", expect=2).stderr.splitlines()
    return "\n".join(line for line in said if line.startswith("warning"))


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"init", "schema"}))
def test_every_flag_that_takes_one_value_warns_under_each_spelling(tmp_path, name):
    for option in COMMANDS[name].declared().values():
        if option.metavar and option.flags[0].startswith("-"):
            words = name, tmp_path / "absent", option.flags[0], "3"
            said = warned(*words, f"{option.flags[-1]}=4")
            expected = f"{option.flags[-1]}: is given 2 times; only the last is used: 4 ["
            assert said == "" if option.takes == "many" else expected in said
            assert warned(*words) == ""


def test_switches_and_values_that_look_like_flags():
    assert "used: --no-figures [" in warned("tables", "absent", "--figures", "--no-figures")
    assert "--jobs: is given 3 times" in warned("solve", "absent", "-j1", "-j", "2", "--jobs=3")
    assert warned("solve", "absent", "--out", "--out", "--force", "--force") == ""
    assert warned("solve", "absent", "-q", "--out", "a", "--out", "b") == ""


def test_a_second_grade_is_a_by_product_and_a_second_cost_gets_a_warning(tmp_path):
    (tmp_path / "cells.csv").write_text("phase,tonnes,cu,au\n1,2e6,0.8,0.3\n2,3e6,0.6,0.2\n")
    flags = "--tonnes tonnes --grade cu --capacity 2e6 --recovery 90% --cost 20 --out out"
    more = "--group-by", "phase", "--grade", "au", "--grade-unit", "gpt", "--cost", 21
    done = minerun("import-blocks", "cells.csv", *flags.split(), *more, cwd=tmp_path)
    assert "warning: --cost: is given 2 times; only the last is used: 21" in done.stderr
    assert "grade_pct,au_gpt\n1,2000000,0.8,0.3" in (tmp_path / "out" / "blocks.csv").read_text()


def test_a_bad_command_line_is_still_refused(tmp_path):
    done = minerun("check", project(tmp_path), "--colour", "--out", expect=2)
    assert "--colour" in done.stderr
