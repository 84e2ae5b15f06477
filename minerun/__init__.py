"""minerun values a mine under an uncertain metal price.

The names in `__all__` are the public interface. Every submodule is internal and may change.
"""

from typing import TYPE_CHECKING

from minerun.errors import InputError
from minerun.version import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from minerun.api import Experiment, Results, load, solve
    from minerun.model.custom import CustomProcess

__all__ = ["CustomProcess", "Experiment", "InputError", "Results", "__version__", "load", "solve"]


def __getattr__(name: str) -> object:
    # The interface needs pandas, which the command line should not wait for.
    if name in __all__:
        from minerun import api

        return getattr(api, name)
    raise AttributeError(f"module 'minerun' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
