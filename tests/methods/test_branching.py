import numpy as np
import pytest

from minerun.methods.settings import whole_steps
from minerun.methods.tree.branching import branch, round_to_digits
from minerun.model.custom import CustomProcess
from minerun.model.prices import Gbm, LevelReverting, MeanReverting

# Guajardo (2007), Table 4.1: each merged price, and its number of leaves out of 32.
TABLE_4_1 = {
    35.32: 1,
    46.30: 2,
    51.66: 1,
    56.99: 1,
    61.15: 1,
    65.52: 2,
    72.55: 2,
    79.25: 1,
    85.47: 2,
    91.76: 2,
    99.42: 1,
    104.20: 1,
    111.40: 1,
    114.50: 1,
    122.20: 2,
    133.52: 1,
    144.54: 1,
    151.34: 1,
    165.61: 2,
    182.53: 1,
    198.82: 1,
    229.88: 1,
    258.92: 1,
    285.22: 1,
    428.25: 1,
}


def children(process, parents, steps, tolerance):
    [found] = branch(process, np.array(parents), steps, 0.5, tolerance, 0.0)
    return found


def test_table_4_1_to_the_last_digit():
    found = children(MeanReverting(0.5, 0.369, 4.854), [150.0], 5, 3)
    assert found.prices.round(2).tolist() == list(TABLE_4_1)
    assert (32 * found.probabilities).tolist() == list(TABLE_4_1.values())


def test_the_binomial_shortcut_is_the_full_tree():
    gbm = Gbm(0.5, 0.06)
    short = children(gbm, [3.0, 150.0], 7, 1)
    full = children(CustomProcess(gbm.drift_at, gbm.volatility_at), [3.0, 150.0], 7, 1)
    for one, other in zip(short, full, strict=True):
        assert one == pytest.approx(other, rel=1e-12)


@pytest.mark.parametrize("process", [Gbm(0.4, 0.02), LevelReverting(0.4, 0.3, 90)])
def test_merging_keeps_each_parents_probability_and_mean(process):
    merged, whole = (children(process, [20.0, 200.0], 6, tolerance) for tolerance in (8, 0))
    assert merged.counts.sum() < whole.counts.sum()

    def totals(found, of):
        return np.add.reduceat(found.probabilities * of, [0, found.counts[0]])

    assert totals(merged, 1) == pytest.approx([1, 1])
    assert totals(merged, merged.prices) == pytest.approx(totals(whole, whole.prices))


def test_rounding_is_to_significant_digits():
    prices = np.array([0.0012345, 1.236, 99.96, 100.4, 123456789012.0])
    assert round_to_digits(prices, 3).tolist() == [0.00123, 1.24, 100, 100, 123e9]


@pytest.mark.parametrize(("years", "steps"), [(0.09, 0), (0.1, 1), (0.3, 2), (0.5, 3), (0.7, 4)])
def test_half_a_step_rounds_up(years, steps):
    assert whole_steps(years, 0.2) == steps
