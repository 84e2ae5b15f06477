"""A run as a process receives it, and what comes back: a solution, or the reason for none."""

import platform
import traceback
from dataclasses import dataclass, field
from functools import cache
from sys import modules

from minerun.errors import RefusedError, SolveError
from minerun.methods import dispatch
from minerun.methods.settings import Settings
from minerun.methods.solution import Solution
from minerun.model.problem import Problem
from minerun.version import VERSION

OPTIMAL = "optimal"
PENDING = "pending"


@dataclass(frozen=True)
class Job:
    key: str
    problem: Problem
    settings: Settings


@dataclass(frozen=True)
class Outcome:
    status: str
    solution: Solution | None = None
    versions: dict[str, str] = field(default_factory=dict)
    detail: str = ""  # for the log


def failure(reason: str, detail: str = "") -> Outcome:
    return Outcome(f"failed: {' '.join(reason.split())}", detail=detail)


def attempt(job: Job) -> Outcome:
    """Solve a job. Whatever goes wrong costs this job only."""
    try:
        solution = dispatch.solve(job.problem, job.settings)
    except (SolveError, RefusedError) as error:
        return failure(str(error))
    except MemoryError:
        return failure("out of memory; use fewer jobs, or a smaller tree")
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}", traceback.format_exc())
    solver = job.settings.solver if job.settings.method == "lp" else None
    return Outcome(OPTIMAL, solution, _versions(solver))


@cache
def _versions(solver: str | None) -> dict[str, str]:
    versions = {"minerun": VERSION, "python": platform.python_version()}
    versions |= {name: modules[name].__version__ for name in ("numpy", "scipy")}
    if solver:
        from minerun.methods.tree import solvers

        versions |= {"pyomo": modules["pyomo"].__version__, solver: solvers.version(solver)}
    return versions
