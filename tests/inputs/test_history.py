from datetime import date, datetime, timedelta

import pytest

from minerun.errors import InputError
from minerun.inputs.data import history
from minerun.inputs.tables import dates
from minerun.inputs.tables.reader import Source

MONTHS = [date(2019 + month // 12, month % 12 + 1, 1) for month in range(30)]


def read(folder, lines, header="fecha;precio", **selection):
    path = folder / "prices.csv"
    path.write_text("\n".join([header, *lines]), encoding="utf-8")
    warnings = []
    chosen = history.Selection(**{"column": "precio", "unit": "USD/t", **selection})
    return history.read(Source(path), chosen, warnings), " ".join(map(str, warnings))


def written(days, style="%Y-%m-%d"):
    return [f"{day:{style}};{6000 + index}" for index, day in enumerate(days)]


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31", "2024/1/31", "31/01/2024", "31.01.24", "31-01-2024 0:00", "20240131"),
        *("31 Jan 2024", "January 31st, 2024", "31 de enero de 2024", "31-ene.-24", "45322"),
        *("2024-01-31T12:00:00Z", 45322.0, date(2024, 1, 31), datetime(2024, 1, 31, 9)),
    ],
)
def test_spellings_of_a_day(cell):
    assert dates.read(cell, day_first=True) == date(2024, 1, 31)


@pytest.mark.parametrize(
    "cell",
    ["1960M10", "1960-10", "10/1960", "oct-60", "Octubre 1960", "196010", "1960Q4", "1960 oct"],
)
def test_spellings_of_a_month(cell):
    assert dates.read(cell, day_first=True) == date(1960, 10, 1)


@pytest.mark.parametrize(
    "cell", ["", "7", "soon", "2024-02-30", "2024-13", "1/2", "1.5e3", "9" * 30]
)
def test_what_is_no_date(cell):
    assert dates.read(cell, day_first=True) is None


@pytest.mark.parametrize(
    ("days", "sampling", "interval", "gaps"),
    [
        (MONTHS, "monthly", 1 / 12, 0),
        (MONTHS[::-1], "monthly", 1 / 12, 0),
        (MONTHS[:5] + MONTHS[9:], "monthly", 1 / 12, 1),
        ([day - timedelta(1) for day in MONTHS[::3]], "quarterly", 1 / 4, 0),
        ([MONTHS[0] + timedelta(7 * n) for n in range(9)], "weekly", 7 / 365.25, 0),
        (
            [MONTHS[0] + timedelta(n) for n in range(30) if n % 7 not in (4, 5)],
            "daily (weekdays)",
            1.4 / 365.25,
            0,
        ),
    ],
)
def test_the_sampling_interval_is_found(tmp_path, days, sampling, interval, gaps):
    found, _ = read(tmp_path, written(days))
    assert (found.sampling, found.interval, found.gaps) == (sampling, pytest.approx(interval), gaps)
    assert list(found.dates) == sorted(days)


def test_day_or_month_first(tmp_path):
    found, warning = read(tmp_path, written(MONTHS, "%m/%d/%Y"))
    assert (list(found.dates), "read month-first" in warning) == (MONTHS, True)
    one_year = written(MONTHS[:12], "%d/%m/%Y")
    with pytest.raises(
        InputError, match=r"row 3, column fecha: 01/02/2019 could be .* --date-order"
    ):
        read(tmp_path, one_year)
    assert list(read(tmp_path, one_year, date_order="day-first")[0].dates) == MONTHS[:12]


def test_a_unit_in_the_title_is_converted(tmp_path):
    found, _ = read(tmp_path, written(MONTHS), "Cobre, en US$/lb\nfecha;precio", unit="USc/lb")
    assert found.prices[0] == pytest.approx(600_000)


def test_year_and_month_in_columns_of_their_own(tmp_path):
    lines = [f"{day.year if day.month == 1 else ''};{day:%b};6000,5" for day in MONTHS]
    assert list(read(tmp_path, lines, "Año;Mes;Precio")[0].dates) == MONTHS


@pytest.mark.parametrize(("end", "last"), [("2020", 23), ("2020-03", 14), ("2020-03-01", 14)])
def test_a_date_range_takes_in_its_last_period(tmp_path, end, last):
    found, _ = read(
        tmp_path,
        written([day + timedelta(end[7:] == "") for day in MONTHS]),
        start="2019-06",
        end=end,
    )
    assert found.prices[[0, -1]].tolist() == [6005, 6000 + last]


def test_gaps_units_and_jumps_are_reported(tmp_path):
    lines = [
        f"{day};{price}"
        for day, price in zip(MONTHS, ["3,1", "…", "3,2", "", "3,3", "330"], strict=False)
    ]
    found, warnings = read(tmp_path, lines, "fecha;precio (US$/lb)", unit="USc/lb")
    assert found.prices == pytest.approx([310, 320, 330, 33000])
    assert "row 3, column precio (US$/lb): 2 rows with no price" in warnings
    assert "converted to USc/lb" in warnings
    assert "row 7, column precio (US$/lb): more than triples" in warnings


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2019-01-01;5", "also in row 2"),
        ("someday;5", 'row 32, column fecha: found "someday"'),
        ("2030-01-01;0", "a price is above 0"),
        ("2030-01-01;high", 'row 32, column precio: found "high"'),
    ],
)
def test_a_bad_row_is_named(tmp_path, line, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, [*written(MONTHS), line])
