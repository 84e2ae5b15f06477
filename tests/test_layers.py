import re

import pytest

from tests.support import ROOT

LAYERS = ["model", "methods", "analysis", "inputs", "batch", "reports", "api", "cli"]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_package_imports_only_from_those_before_it(layer):
    source = "".join(path.read_text("utf-8") for path in (ROOT / "minerun" / layer).rglob("*.py"))
    imported = set(re.findall(r"^\s*(?:from|import) minerun\.(\w+)", source, re.MULTILINE))
    assert layer in imported
    assert imported <= {"errors", "text", "progress", "version", *LAYERS[: LAYERS.index(layer) + 1]}
