import pytest

from minerun.methods.solution import Rule
from minerun.reports.result_files import triggers_for_reading


@pytest.mark.parametrize(
    ("ranges", "shown"),
    [
        ({0: "abandon", 10: "wait", 50: "mine", 90: "expand"}, ["50.00", "10.00", "90.00", None]),
        ({0: "abandon"}, [None, "any price", None, None]),
        ({0: "wait"}, [None, None, None, None]),
        ({0: "wait", 10: "mine", 20: "wait"}, ["10.00", None, None, "wait from 20.00"]),
        (
            {0: "expand", 11: "mine", 433: "wait", 447: "expand"},
            ["any price", None, "447.0", "expand from 0 to 11.00; wait from 433.0 to 447.0"],
        ),
    ],
)
def test_the_triggers_and_their_exceptions_tell_the_whole_policy(ranges, shown):
    spans = zip(ranges, [*list(ranges)[1:], None], ranges.values(), strict=True)
    assert triggers_for_reading([Rule(0, False, False, *span) for span in spans]) == shown
