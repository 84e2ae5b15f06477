import subprocess

import psutil
import pytest

from tests.support import COMMAND, minerun, project, until


class Sweep:
    """An LP sweep large enough to use workers, and its undisturbed result."""

    def __init__(self, folder):
        self.config = project(
            folder,
            method="lp",
            initial_prices=list(range(40, 200, 8)),
            options={"abandon": {}, "expand": {"capacity_tpy": 2e6, "cost_musd": 2}},
            tree={"time_step": 0.25, "wait_steps": [0, 1, 2]},
            sweep={"price.volatility": {"start": 0.2, "stop": 0.42, "step": 0.02}},
        )
        minerun("solve", self.config, "--out", folder / "reference", "--jobs", 1)
        self.expected = (folder / "reference" / "values.csv").read_bytes()

    def start(self, out, *more, **keywords):
        command = [*COMMAND, "solve", self.config, "--out", out, "--quiet", *more]
        return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **keywords)

    def finish(self, out):
        minerun("solve", self.config, "--out", out)
        assert (out / "values.csv").read_bytes() == self.expected
        assert not list(out.rglob("*.tmp"))

    @staticmethod
    def stored(out):
        return list(out.glob("runs/*.json"))

    @staticmethod
    def await_gone(processes):
        def gone(process):
            try:
                return process.status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return True

        until(lambda: all(map(gone, processes)), seconds=20)


@pytest.fixture(scope="session")
def sweep(tmp_path_factory):
    return Sweep(tmp_path_factory.mktemp("sweep"))
