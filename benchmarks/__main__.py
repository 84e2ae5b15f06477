import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

NAMES = (
    "tree",
    "fine_tree",
    "continuous",
    "tables",
    "sweeps",
    "startup",
    "block_model",
    "pit",
    "sequence",
    "tax",
    "study",
    "page",
    "two_factor",
    "doubt",
    "panel",
)

os.environ["OPENBLAS_NUM_THREADS"] = "1"
if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"no benchmark {', '.join(unknown)}; use {', '.join(NAMES)}")
missed = 0
for name in sys.argv[1:] or NAMES:
    print(f"\n{name}")
    with tempfile.TemporaryDirectory() as scratch:
        for figure in import_module(f"benchmarks.{name}").measure(Path(scratch)):
            print(figure, flush=True)
            missed += not figure.met
sys.exit(f"\n{missed} missed" if missed else 0)
