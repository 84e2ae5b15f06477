from datetime import date, datetime, timedelta

import numpy as np
import pytest

from minerun.diagnostics import InputError
from minerun.inputs.data.prices import history
from minerun.inputs.tables import dates
from minerun.inputs.tables.source import Source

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
        InputError, match=r"row 3, column fecha: 01/02/2019 could be .* `--date-order"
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


@pytest.mark.parametrize(
    ("text", "last"),
    [
        *[(text, date(2020, 12, 31)) for text in ("2020", "2020E", "FY2020", "2020Q4", "dic-20")],
        *[(text, date(2020, 6, 30)) for text in ("2020Q2", "jun 2020", "202006", "2020M06")],
        *[(text, date(2020, 6, 1)) for text in ("2020-06-01", "1 jun 2020", "20200601", "43983")],
    ],
)
def test_the_last_day_of_a_period(text, last):
    assert dates.last_day(text, dates.read(text, True)) == last


def every(days, count, start=date(2031, 3, 3), without=()):
    found = [start + timedelta(days * n) for n in range(count)]
    return [day for day in found if day.weekday() not in without]


CALENDARS = {
    "daily (weekdays)": every(1, 60, without=(5, 6)),
    "daily (Sunday to Thursday)": every(1, 60, without=(4, 5)),
    "daily (Monday to Saturday)": every(1, 60, without=(6,)),
    "weekly": every(7, 12),
    "14-daily": every(14, 12),
    "28-daily": every(28, 30),
    "monthly": MONTHS,
    "monthly, at the end": [day - timedelta(1) for day in MONTHS],
    "monthly, on the last weekday": [np.busday_offset(day, -1, "forward").item() for day in MONTHS],
    "quarterly": MONTHS[::3],
    "yearly": [date(2030 + n, 1, 1) for n in range(7)],
    "yearly, at the end": [date(2030 + n, 12, 31) for n in range(7)],
}


@pytest.mark.parametrize("name", CALENDARS)
def test_a_few_odd_dates_leave_the_clock_as_it_was(tmp_path, name):
    days = CALENDARS[name]
    clean, _ = read(tmp_path, written(days))
    assert (clean.sampling, clean.extra, clean.gaps) == (name.split(", ")[0], (), 0)
    assert np.diff(clean.years) == pytest.approx(clean.interval)
    free = sorted(set(every(1, (days[-1] - days[0]).days, days[0])) - set(days))
    if "last weekday" in name:  # so near the month's end, either date could be the odd one
        free = [day for day in free if 3 < day.day < 25]
    for seed in range(20):
        odd = np.random.default_rng(seed).choice(free, 1 + seed % 3, replace=False)
        found, _ = read(tmp_path, [*written(days), *(f"{day};7000" for day in odd)])
        assert (found.sampling, found.extra) == (clean.sampling, tuple(sorted(odd)))
        assert (np.diff(found.years) > 0).all()
        assert found.regular().years == pytest.approx(clean.years)
        assert found.regular().prices.tolist() == clean.prices.tolist()


def test_a_date_between_ticks_keeps_its_own_time(tmp_path):
    days = [date(2029, 9, 1), *CALENDARS["yearly"], date(2036, 3, 1)]
    found, _ = read(tmp_path, written(days))
    assert found.sampling == "yearly"
    assert found.years == pytest.approx([0, *np.arange(7) + 1 / 3, 6.5], abs=0.005)


def test_dates_on_no_calendar_are_all_kept_and_counted_in_days(tmp_path):
    steps = np.cumsum([0, *np.random.default_rng(0).integers(5, 60, 40)])
    found, _ = read(tmp_path, written([MONTHS[0] + timedelta(int(n)) for n in steps]))
    assert (found.extra, found.years) == ((), pytest.approx(steps / 365.25))


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    "line",
    [
        *("2019-02-15;0", "2019-02-15;-37", "2019-02-15;closed", "2019-02-01;5", "2019-02-30;5"),
        *("2019-02-15;1,234", "2019-02-15;1;234", "02/03/2019;5", "Serie antigua;"),
    ],
)
def test_nothing_outside_the_dates_refuses_a_file(tmp_path, line, newest_first):
    lines = written(MONTHS)
    lines.insert(2, line)
    lines = lines[::-1] if newest_first else lines
    with pytest.raises(InputError):
        read(tmp_path, lines)
    assert read(tmp_path, lines, start="2019-06")[0].prices.tolist() == list(range(6005, 6030))


@pytest.mark.parametrize("line", ["someday;5", "2019-05-15;1;234"])
def test_a_bad_row_that_may_be_within_the_dates_is_refused(tmp_path, line):
    lines = written(MONTHS)
    with pytest.raises(InputError, match="row 7"):
        read(tmp_path, [*lines[:5], line, *lines[5:]], start="2019-05-10")


def test_rows_outside_the_dates_still_show_the_decimal_mark(tmp_path):
    lines = [f"{day};6.100" for day in every(7, 300)] + ["2040-01-02;6.100,5"]
    assert set(read(tmp_path, lines, end="2035")[0].prices) == {6100}


@pytest.mark.parametrize(
    ("header", "column", "factor"),
    [
        ("Periodo;Cobre (USD por libra)", "Cobre", 100),
        ("Periodo;Cobre, dólares por libra", "Cobre, dólares por libra", 100),
        ("Periodo;Libra de cobre (dólares)", "Libra de cobre", 100),
        ("Periodo;cu_usd_per_t", "cu_usd_per_t", 1 / 22.0462262),
        ("Periodo;Cobre\n;(dólares la libra)", "Cobre", 100),
        ("Periodo;Cobre\n;USD por libra", "Cobre", 100),
        ("Periodo;Cobre\nUnidad;$/lb", "Cobre", 100),
        ("Precio en dólares por libra\nPeriodo;Cobre (BML)", "Cobre", 100),
        ("Centavos de dólar por libra\nPeriodo;Cobre", "Cobre", 1),
        ("Cobre en ¢US$/lb\nPeriodo;Cobre", "Cobre", 1),
        ("Precios en US$/t\nPeriodo;Cobre (¢/lb)", "Cobre", 1),
    ],
)
def test_the_files_unit_is_found_wherever_it_stands(tmp_path, header, column, factor):
    found, warnings = read(tmp_path, written(MONTHS), header, column=column, unit="USc/lb")
    assert found.prices[0] == pytest.approx(6000 * factor)
    assert "taken as" not in warnings


@pytest.mark.parametrize(
    "header",
    [
        "fecha;precio (CLP/lb)",
        "fecha;precio (miles de US$/lb)",
        "Cobre en ¢/lb y oro en US$/oz\nfecha;precio",
        "Precios en US$/lb\nfecha;precio (US$/kg)",
    ],
)
def test_a_unit_in_doubt_is_reported_and_not_converted(tmp_path, header):
    found, warnings = read(tmp_path, written(MONTHS), header)
    assert (found.prices[0], "taken as USD/t" in warnings) == (6000, True)


def test_each_column_of_a_deck_is_a_history(tmp_path):
    path = tmp_path / "deck.csv"
    rows = [f"{300 - n},4.{n},{480 + n if n < 5 else ''},{2030 + n}" for n in range(6)]
    path.write_text("\n".join(["Low,Base (US$/lb),High,Year", *rows]))
    deck = Source(path), history.Selection("", "USc/lb")
    found = history.read_columns(*deck, ["Low", "Base", "High"], [])
    assert {name: each.prices[-1] for name, each in found.items()} == pytest.approx(
        {"Low": 295, "Base": 450, "High": 484}
    )
    assert (found["Low"].sampling, found["High"].years.tolist()) == ("yearly", [0, 1, 2, 3, 4])
    with pytest.raises(InputError, match="column Low: is asked for twice"):
        history.read_columns(*deck, ["Low", "low"], [])


@pytest.mark.parametrize("mark", [".", "n.d.", "s/d"])
def test_a_publishers_mark_for_no_data_is_a_gap(tmp_path, mark):
    lines = written(MONTHS)
    lines[5] = f"{MONTHS[5]};{mark}"
    found, said = read(tmp_path, lines)
    assert (len(found.prices), found.gaps) == (29, 1)
    assert "1 row with no price" in said
