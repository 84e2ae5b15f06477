import numpy as np
import pytest

from minerun.analysis.calibration import fit
from minerun.errors import RefusedError

TRUTH = {
    "gbm": {"volatility": 0.3},
    "mean_reverting": {"volatility": 0.3, "reversion_speed": 0.8, "log_level": 5.5},
    "level_reverting": {"volatility": 0.3, "reversion_speed": 0.8, "level": 250},
}
FINE = 20  # Euler steps a month: the series owe nothing to the package's own sampling


def series(model, seed, months, count=1):
    drift = {
        "gbm": lambda s: 0.04,
        "mean_reverting": lambda s: 0.8 * (5.5 - np.log(s)),
        "level_reverting": lambda s: 0.8 * (250 / s - 1),
    }[model]
    step, prices = 1 / 12 / FINE, [np.full(count, 250.0)]
    for shocks in np.random.default_rng(seed).normal(
        0, 0.3 * step**0.5, (months * FINE - 1, count)
    ):
        prices.append(prices[-1] * np.exp((drift(prices[-1]) - 0.045) * step + shocks))
    return np.array(prices).T.reshape(count, months, FINE)


@pytest.mark.parametrize("model", TRUTH)
@pytest.mark.parametrize("kind", ["spot", "gaps", "averages"])
def test_known_parameters_are_recovered(model, kind):
    [days], years = series(model, 7, 3000), np.arange(3000) / 12
    prices = days.mean(axis=1) if kind == "averages" else days[:, 0]
    kept = np.random.default_rng(1).random(3000) < (0.6 if kind == "gaps" else 1)
    found = fit(model, years[kept], prices[kept], (kind == "averages") / 12)
    for name, (value, error) in found.parameters.items():
        assert abs(value - TRUTH[model][name]) < 3.5 * error < 0.5 * value
    if model == "gbm":
        assert abs(found.drift.value - 0.04) < 3.5 * found.drift.standard_error


@pytest.mark.parametrize("model", TRUTH)
def test_standard_errors_match_the_spread_of_the_estimates(model):
    fits = [fit(model, np.arange(600) / 12, days[:, 0]) for days in series(model, 3, 600, 40)]
    for name in TRUTH[model]:
        estimates, errors = np.array([found.parameters[name] for found in fits]).T
        assert 0.65 < estimates.std() / errors.mean() < 1.45  # four standard errors, for 40 fits


def test_uncorrected_averages_understate_volatility():
    found = fit("gbm", np.arange(3000) / 12, series("gbm", 7, 3000)[0].mean(axis=1))
    assert found.parameters["volatility"].value == pytest.approx(0.3 * (2 / 3) ** 0.5, rel=0.04)


def test_a_history_that_cannot_be_fitted_is_refused():
    years = np.arange(200) / 12
    with pytest.raises(RefusedError, match="do not vary"):
        fit("gbm", years, np.full(200, 5.0))
    runaway = np.exp(years**2 / 50 + np.random.default_rng(0).normal(0, 0.01, 200))
    with pytest.raises(RefusedError, match="no reversion"):
        fit("mean_reverting", years, runaway)
