"""minerun values a mine under an uncertain metal price.

The names in `__all__` are the public interface. Every submodule is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from minerun.diagnostics import InputError, MinerunWarning
from minerun.version import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from minerun.api.calibrating import Calibration, calibrate
    from minerun.api.importing import ImportedBlocks, import_blocks
    from minerun.api.inspecting import Difference, diff, tree
    from minerun.api.loading import Experiment, build_model, load
    from minerun.api.simulating import Simulation, replay, simulate
    from minerun.api.studies import ImportedPlan, import_plan
    from minerun.api.valuing import (
        Cashflow,
        Results,
        cashflow,
        compare,
        read_results,
        sequence,
        solve,
    )
    from minerun.model.custom import CustomProcess

__all__ = [
    "Calibration",
    "Cashflow",
    "CustomProcess",
    "Difference",
    "Experiment",
    "ImportedBlocks",
    "ImportedPlan",
    "InputError",
    "MinerunWarning",
    "Results",
    "Simulation",
    "__version__",
    "build_model",
    "calibrate",
    "cashflow",
    "compare",
    "diff",
    "import_blocks",
    "import_plan",
    "load",
    "read_results",
    "replay",
    "sequence",
    "simulate",
    "solve",
    "tree",
]

# Each name is imported on first use: the command line should not wait for pandas or Pyomo.
_HOMES = ("loading", "valuing", "simulating", "calibrating", "importing", "studies", "inspecting")


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'minerun' has no attribute {name!r}")
    modules = (vars(import_module(f"minerun.api.{home}")) for home in _HOMES)
    return next(names[name] for names in modules if name in names)


def __dir__() -> list[str]:
    return __all__
