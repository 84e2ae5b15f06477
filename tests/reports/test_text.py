import shutil
import subprocess

import pytest

from minerun.reports.sheet import Sheet, file_stems, rounded, to_csv
from tests.support import minerun, project, rows

NAMES = ["=1+1", "a_b & 50%", "<b>", "[/x]", "../x", "\\input{x}", "Peñón", "-2", "矿", "\x1b[31m"]


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    config = project(
        folder,
        {"sequences": {name: ["=A", "B", "C"] for name in NAMES}},
        {"blocks.csv": "block,tonnes,grade_pct\n=A,2e6,1\nB,2e6,1\nC,2e6,1\n"},
        initial_prices=list(range(40, 90)),
    )
    return folder / "out", minerun("solve", config, "--out", folder / "out").stdout


def test_names_stay_text_in_csv(solved):
    found = list(dict.fromkeys(row["sequence"] for row in rows(solved[0] / "values.csv")))
    assert found == [f"'{name}" if name[0] in "=-" else name for name in NAMES]
    assert rows(solved[0] / "policy.csv")[0]["block"] == "'=A"


def test_names_stay_text_on_the_terminal_and_lines_are_not_cut(solved):
    heading = solved[1].splitlines()[1]
    assert all(name in heading for name in NAMES[:-1])
    assert "\x1b" not in solved[1]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_names_stay_text_in_latex_and_the_table_fits(solved):
    document = (
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-jobname=page", document]
    log = subprocess.run(command, cwd=solved[0], capture_output=True, check=True).stdout
    assert b"Overfull" not in log
    assert b"too large" not in log
    assert r"a\_b \& 50\%" in (solved[0] / "table.tex").read_text()


def test_negative_numbers_stay_numbers():
    assert (
        to_csv(Sheet(["a"], [[-1.5], [rounded(-2, 1)], [rounded(-0.001, 1)]]))
        == "a\n-1.5\n-2.0\n0.0\n"
    )


def test_file_names():
    assert file_stems(["../x", "a/b", "..", "NUL", "=1+1"]) == ["x", "a_b", "run", "run_NUL", "1_1"]
