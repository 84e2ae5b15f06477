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
    from minerun.api.loading import Experiment, build_model, load
    from minerun.api.simulating import Simulation, replay, simulate
    from minerun.api.valuing import Cashflow, Results, cashflow, read_results, sequence, solve
    from minerun.model.custom import CustomProcess

__all__ = [
    "Calibration",
    "Cashflow",
    "CustomProcess",
    "Experiment",
    "ImportedBlocks",
    "InputError",
    "MinerunWarning",
    "Results",
    "Simulation",
    "__version__",
    "build_model",
    "calibrate",
    "cashflow",
    "import_blocks",
    "load",
    "read_results",
    "replay",
    "sequence",
    "simulate",
    "solve",
]

# Each name is imported on first use: the command line should not wait for pandas or Pyomo.
_HOMES = {
    "api.calibrating": ("Calibration", "calibrate"),
    "api.importing": ("ImportedBlocks", "import_blocks"),
    "api.loading": ("Experiment", "build_model", "load"),
    "api.simulating": ("Simulation", "replay", "simulate"),
    "api.valuing": ("Cashflow", "Results", "cashflow", "read_results", "sequence", "solve"),
    "model.custom": ("CustomProcess",),
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"minerun.{home}"), name)
    raise AttributeError(f"module 'minerun' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
