from itertools import permutations

import numpy as np
import pytest

from minerun.inputs.data.prices.history import unit_warning
from minerun.inputs.tables.price_units import PRICE_UNITS, named_in, price_unit

SPELLINGS = {
    "USc/lb": "USc/lb, US¢/lb, ¢/lb, c/lb, cUS$/lb, cUSD/lb, ¢US$/lb., cents/lb, ctvs. US$/lb, "
    "Centavos de dólar por libra, centavos de dólar la libra, ¢ de US$/libra, cts/lb, USX/lb, "
    "U.S. Cents per Pound, US$ cents/lb, cents a pound, centavos de US$ / libra, ctv/lb, "
    "cent. de dólar/libra, USD¢/lb",
    "USD/lb": "USD/lb, US$/lb, $/lb, USD por libra, dólares/libra, Dólares la libra, USD / Libra, "
    "US dollars per pound, usd_per_lb, USD/Lbs, U$S/lb, dólares de EE.UU. por libra, $US/lb, "
    "dólares estadounidenses por libra",
    "USD/t": "USD/t, US$/TM, $/mt, USD/tonne, US$/ton, US$/T.M., dólares por tonelada métrica, "
    "U.S. Dollars per Metric Ton, US$/TMF, USD per tonne, US$ por tonelada, usd_t",
    "USD/oz": "USD/oz, $/troy oz, US$/ozt, US$/onza troy, Dólares / oz., dólares por onza, "
    "U.S. Dollars per Troy Ounce, USD/t oz, US$/oz.tr., $/toz, dollars an ounce, US$/oz troy",
}


@pytest.mark.parametrize("unit", SPELLINGS)
def test_ordinary_spellings(unit):
    for spelling in SPELLINGS[unit].split(", "):
        assert price_unit(spelling) == unit, spelling
        for heading in (f"Cobre ({spelling})", f"Precio BML 2024, en {spelling} nominal"):
            assert named_in(heading) == {unit}, heading


@pytest.mark.parametrize(
    "spelling",
    [
        *("CLP/lb", "pesos por libra", "A$/t", "C$/lb", "US$/kg", "¢/oz", "kUSD/t"),
        *("miles de US$/t", "dólares por tonelada corta", "Canadian dollars per pound"),
    ],
)
def test_other_units_are_not_taken_for_ours(spelling):
    with pytest.raises(ValueError, match="is not known"):
        price_unit(spelling)
    assert None in named_in(f"Cobre ({spelling})")


def test_a_small_d_means_cents_in_a_heading():
    assert named_in("HG1 (USd/lb.)") == {"USc/lb"}


def nominal(seed, growth):
    """Sixty years of months that grow `growth` times, with cycles, and end near 1."""
    random, cycle = np.random.default_rng(seed), [0.0]
    for shock in random.normal(0, 0.06, 719):
        cycle.append(0.98 * cycle[-1] + shock)
    return np.geomspace(1 / growth, 1, 720) * np.exp(cycle)


HISTORIES = [
    np.array([2400, 3500, 6000, 7000, 8000, 7500, 8200]) / 8818,
    *(np.full(6, level) for level in (0.35, 1, 2.8)),
    *(nominal(seed, growth) for seed in range(10) for growth in (15, 100)),
]


@pytest.mark.parametrize(("true", "taken"), list(permutations(PRICE_UNITS, 2)))
@pytest.mark.parametrize("reference", [[400], [300, 400, 500], [100, 300, 600, 900]])
def test_a_history_in_another_unit_is_caught_and_an_honest_one_is_not(true, taken, reference):
    for shape in HISTORIES:
        prices = 400 * shape * PRICE_UNITS[taken] / PRICE_UNITS[true]
        assert unit_warning(prices, taken, reference, taken).endswith(f"say `--unit {true}`")
        assert unit_warning(prices, true, reference, taken) is None


def test_a_history_far_off_in_every_unit_is_doubted():
    assert "check its column" in unit_warning(np.full(5, 9e6), "USD/t", [400], "USc/lb")
