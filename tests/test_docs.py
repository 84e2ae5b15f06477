"""The docs' `sh` and `python` blocks are run, and their `output` blocks must be printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from minerun.inputs.config import schema
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "sh") or blocks(p, "python")], ids=lambda page: page.name
)
def test_a_pages_commands_run_and_print_what_it_shows(page, tmp_path):
    for folder in ("configs", "instances", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    commands = [["sh", "-ec", block] for block in blocks(page, "sh")]
    commands += [[sys.executable, "-c", block] for block in blocks(page, "python")]
    printed = ""
    for command in commands:
        done = subprocess.run(
            command, cwd=tmp_path, env={**os.environ, "PATH": path}, capture_output=True, text=True
        )
        assert (done.returncode, "arning" in done.stderr) == (0, False), done.stderr
        printed += done.stdout
    assert [block for block in blocks(page, "output") if block not in printed] == []


def test_the_tutorial_shows_its_files_as_they_are():
    page = ROOT / "docs" / "tutorial.md"
    names = ("reservas.csv", "mine.yaml", "experiment.yaml")
    files = [(ROOT / "docs" / "tutorial" / name).read_text("utf-8") for name in names]
    assert blocks(page, "csv") + blocks(page, "yaml") == files


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_key_is_documented():
    text = (ROOT / "docs" / "config.md").read_text("utf-8") + (ROOT / "docs" / "data.md").read_text(
        "utf-8"
    )
    keys = [*schema.keys(schema.ExperimentKeys), *schema.keys(schema.InstanceKeys)]
    assert [key for key in keys if not re.search(rf"[`. ]{key[-1]}[`.:]", text)] == []
