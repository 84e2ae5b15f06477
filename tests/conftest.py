import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already run in parallel
pytest.register_assert_rewrite("tests.support")
