"""The cores and the memory that this process may use, within any limits of Slurm or a container."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIP, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _groups(controller: str) -> Iterator[Path]:
    """The process's own control group and those above it, in both of Linux's layouts."""
    own = {"": "/", controller: "/"}
    with suppress(OSError, ValueError):
        for _, names, path in (line.split(":", 2) for line in MEMBERSHIP.read_text().splitlines()):
            own |= {name: path for name in names.split(",") if name in own}
    for name, path in own.items():
        inner = Path(path.lstrip("/"))
        yield from (CGROUPS / name / each for each in (inner, *inner.parents))


def _limits(controller: str, *files: str) -> Iterator[list[float]]:
    for path in (group / name for group in _groups(controller) for name in files):
        with suppress(OSError, ValueError):  # there is no such file, or it says "max"
            if numbers := [float(word) for word in path.read_bytes().split()]:
                yield numbers


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = (round(time / period) for time, period in _limits("cpu", "cpu.max"))
    return max(1, min([cores or 1, *quotas]))


def available_memory() -> float:
    import psutil

    limits = (each[0] for each in _limits("memory", "memory.max", "memory.limit_in_bytes"))
    return min([float(psutil.virtual_memory().available), *limits])
