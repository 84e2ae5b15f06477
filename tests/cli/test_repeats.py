import pytest
import typer

from minerun.cli.app import app
from tests.support import minerun, project

GROUP = typer.main.get_command(app)


def warned(capsys, *arguments):
    GROUP.resolve_command(GROUP.context_class(GROUP), list(arguments))
    return capsys.readouterr().err


@pytest.mark.parametrize("name", GROUP.commands)
def test_every_flag_that_takes_one_value_warns_under_each_spelling(capsys, name):
    for flag in GROUP.commands[name].params:
        if flag.param_type_name == "option" and not flag.is_flag:
            said = warned(capsys, name, flag.opts[-1], "3", f"{flag.opts[0]}=4")
            assert said == "" if flag.multiple else said.endswith(f"used: {flag.opts[0]} 4\n")
            assert warned(capsys, name, flag.opts[0], "3") == ""


def test_switches_and_values_that_look_like_flags(capsys):
    assert warned(capsys, "tables", "--figures", "--no-figures").endswith("used: --no-figures\n")
    assert "--jobs/-j is given 3 times" in warned(capsys, "solve", "-j1", "-j", "2", "--jobs=3")
    assert warned(capsys, "solve", "--out", "--out", "--", "--out", "a") == ""
    assert warned(capsys, "solve", "-q", "--out", "a", "--out", "b") == ""


def test_a_second_grade_is_a_by_product_and_a_second_cost_gets_a_warning(tmp_path):
    (tmp_path / "cells.csv").write_text("phase,tonnes,cu,au\n1,2e6,0.8,0.3\n2,3e6,0.6,0.2\n")
    flags = "--tonnes tonnes --grade cu --capacity 2e6 --recovery 90% --cost 20 --out out"
    more = "--group-by", "phase", "--grade", "au", "--grade-unit", "gpt", "--cost", 21
    done = minerun("import-blocks", "cells.csv", *flags.split(), *more, cwd=tmp_path)
    assert "warning: --cost is given 2 times; only the last is used: --cost 21" in done.stderr
    assert "grade_pct,au_gpt\n1,2000000,0.8,0.3" in (tmp_path / "out" / "blocks.csv").read_text()


def test_a_bad_command_line_is_still_refused(tmp_path):
    done = minerun("check", project(tmp_path), "--colour", "--out", expect=2)
    assert "--colour" in done.stderr
