import math

import numpy as np
import pytest
from scipy.integrate import quad

from minerun.model.custom import CustomProcess
from minerun.model.prices import Gbm, LevelReverting, MeanReverting, annuity
from minerun.model.twofactor import TwoFactor

PROCESSES = [Gbm(0.5, 0.06), MeanReverting(0.5, 0.369, 4.854), LevelReverting(0.4, 0.5, 130)]
PRICES = np.array([5.0, 150.0, 9000.0])


def test_annuity_and_its_limit():
    assert annuity(0.1, 2) == pytest.approx((1 - math.exp(-0.2)) / 0.1)
    assert annuity(0, 2) == 2 == pytest.approx(annuity(1e-15, 2))


@pytest.mark.parametrize("process", [*PROCESSES, MeanReverting(0.3, 20, 4), MeanReverting(1, 0, 4)])
def test_discounted_mean_is_the_integral_of_the_mean(process):
    def integral(price):
        def flow(t):
            return math.exp(-0.12 * t) * process.mean(np.array(price), 0.7 + t)

        return quad(flow, 0, 30, points=[0.1, 1], epsrel=1e-12)[0]

    found = process.discounted_mean(PRICES, 0.12, 0.7, 30)
    assert found == pytest.approx([integral(price) for price in PRICES], rel=1e-10)


@pytest.mark.parametrize("process", PROCESSES)
def test_the_closed_forms_agree_with_the_differential_equation(process):
    custom = CustomProcess(process.drift_at, process.volatility_at)
    expected = process.discounted_mean(PRICES, 0.12, 0.8, 3)
    assert custom.discounted_mean(PRICES, 0.12, 0.8, 3) == pytest.approx(
        expected, rel=custom.relative_error
    )


@pytest.mark.parametrize("process", PROCESSES)
def test_draws_have_the_stated_mean(process):
    normals, weights = np.polynomial.hermite_e.hermegauss(40)
    draws = process.advance(np.full(40, 80.0), 0.5, normals)
    assert draws @ weights / weights.sum() == pytest.approx(process.mean(np.array(80.0), 0.5))


def test_a_time_dependent_drift_is_integrated_from_the_right_date():
    process = CustomProcess(lambda t, s: 0.02 * t * s, lambda t, s: 0.3 * s)
    exact = quad(lambda t: math.exp(-0.1 * t + 0.01 * ((3 + t) ** 2 - 4)), 0, 2)[0]
    found = process.discounted_mean(np.array([1.0]), 0.1, wait=1, years=2, time=2)
    assert found == pytest.approx([exact], rel=1e-6)


@pytest.mark.parametrize(
    ("drift", "dependent"),
    [
        (lambda t, s: 0.05 * s, False),
        (lambda t, s: math.log(s), False),
        (lambda t, s: s * (t > 500), True),
        (lambda t, s: s if t == 3 else 0, True),
        (lambda t, s: s if t else 0, True),
        (lambda t, s: np.interp(t, [0, 1], [0, 1]) * s, True),
        (lambda t, s: np.sin(t), True),
    ],
)
def test_any_use_of_the_time_is_noticed(drift, dependent):
    assert CustomProcess(drift, lambda t, s: s).time_dependent is dependent


@pytest.mark.parametrize("correlation", [-1, -0.3, 0.8])
def test_two_factors_draws_and_means_against_fine_euler_steps(correlation):
    process, random = TwoFactor(1.2, 0.3, 0.2, correlation, 0.02, 350), np.random.default_rng(0)
    short, long, step = np.full(40_000, np.log(500 / 350)), np.full(40_000, np.log(350)), 1.5 / 150
    for one, other in random.normal(0, step**0.5, (150, 2, 40_000)):
        short += -1.2 * short * step + 0.3 * one
        long += 0.2 * (correlation * one + (1 - correlation**2) ** 0.5 * other)  # g = σξ²/2
    states = process.states(np.full(40_000, 500.0))
    drawn = process.advance(states, 1.5, random.standard_normal(states.shape))
    assert np.cov(np.log(drawn)) == pytest.approx(np.cov([short + long, long]), abs=2e-3)
    for sample in (drawn, np.exp([short + long, long])):
        assert sample.mean(axis=1) == pytest.approx(process.mean(states, 1.5)[:, 0], rel=8e-3)
