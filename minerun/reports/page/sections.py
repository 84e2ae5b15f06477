"""The page's sections. Each is prose, charts and tables, or the command that would make them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from markupsafe import Markup

from minerun.analysis.split import PARTS
from minerun.inputs.config.fields import plain
from minerun.methods.solution import Decision, Rule
from minerun.model import Floats
from minerun.reports import analysis_rows, result_files
from minerun.reports.page import pictures
from minerun.reports.page.focus import Focus
from minerun.reports.sheet import Rounded, Sheet, decimals_for, rounded, significant

MOST_DRAWN = 600  # blocks


@dataclass
class Section:
    title: str
    items: list[str | Markup | Sheet] = field(default_factory=list)
    needs: str = ""  # the command that makes what is missing


def _places(focus: Focus) -> int:
    scale = focus.solution.values if focus.solution else [0.0]
    return decimals_for(scale) - (max(map(abs, scale)) >= 100)


def money(focus: Focus, value: float) -> Rounded:
    return rounded(value, _places(focus), grouped=True)


def _priced(focus: Focus) -> str:
    return f"Initial price ({focus.case.unit})"


def by_price(focus: Focus) -> Section:
    section = Section("Value against price")
    solved = [(run, outcome.solution) for run, outcome in focus.pairs if outcome.solution]
    if len(solved) < len(focus.pairs) or not solved:
        section.needs = "solve"
    if not solved:
        return section
    prices = focus.case.template.initial_prices
    series = {run.sequence: sorted(zip(prices, found.values, strict=True)) for run, found in solved}
    rows = []
    for index, price in enumerate(prices):
        run, best = max(solved, key=lambda pair: pair[1].values[index])
        values = [money(focus, found.values[index]) for _, found in solved]
        rows.append([plain(price), *values, run.sequence, result_files.in_words(best.today[index])])
    section.items += [
        pictures.lines(series, _priced(focus), pictures.MONEY),
        Sheet([_priced(focus), *series, "Best", "Today"], rows),
    ]
    return section


def sources(focus: Focus, parts: Floats | None) -> Section:
    title = "Where the value comes from"
    if parts is None and focus.solution:
        return Section(
            title, ["The mine without its options could not be valued to this tolerance."]
        )
    if parts is None:
        return Section(title, needs="solve")
    rows = [
        [plain(price), *(money(focus, part) for part in [*column, column.sum()])]
        for price, column in zip(focus.case.template.initial_prices, parts.T, strict=True)
    ]
    here = dict(zip(PARTS, parts[:, focus.index].tolist(), strict=True))
    return Section(
        title,
        [
            "The static NPV mines every block without pause. Each freedom is then added in turn, "
            "so its share depends on those before it. Million US$.",
            pictures.waterfall(here, _places(focus)),
            Sheet([_priced(focus), *PARTS, "Value"], rows),
        ],
    )


def _ranges(rules: list[Rule]) -> str:
    def span(rule: Rule) -> str:
        low, high = significant(rule.price_from), significant(rule.price_to)
        words = result_files.in_words(Decision(rule.action, rule.wait_years))
        if len(rules) > 1 and rule in (rules[0], rules[-1]):
            return f"{words} up to {high}" if rule == rules[0] else f"{words} from {low}"
        return f"{words} at {low}" + f" to {high}" * (low != high)

    return "; ".join(map(span, rules[:8])) + "; and more in policy.csv" * (len(rules) > 8)


def triggers(focus: Focus) -> Section:
    title = f"Trigger prices by block ({focus.case.unit})"
    if not (focus.run and focus.solution):
        return Section(title, needs="solve")
    is_tree, rows, first = not focus.solution.has_triggers, [], []
    for (index, expanded, closed), rules in focus.solution.rules().items():
        stage = focus.run.problem.stage(index, expanded)
        state = ("expanded" if expanded else "present") + ", closed" * closed
        found = [_ranges(rules)] if is_tree else result_files.triggers_for_reading(rules)
        rows.append([index + 1, stage.block.name, state, *found])
        if not expanded and closed == stage.starts_closed:
            first.append((index + 1, result_files.triggers(rules)))
    if is_tree:
        note = (
            "A tree decides only at its own prices, and fixes each wait in advance. "
            "Method continuous gives exact trigger prices."
        )
        return Section(title, [note, Sheet(["Stage", "Block", "Capacity", "Decisions"], rows)])
    series = {
        name: [(stage, marks[which]) for stage, marks in first]
        for which, name in enumerate(result_files.TRIGGER_HEADINGS[:2])
        if any(0 < (marks[which] or 0) < math.inf for _, marks in first)
    }
    headings = [heading.capitalize() for heading in result_files.TRIGGER_HEADINGS]
    section = Section(title, [Sheet(["Stage", "Block", "Capacity", *headings], rows)])
    if series:
        chart = pictures.lines(
            series, "Stage, at the present capacity", f"Price ({focus.case.unit})"
        )
        section.items.insert(0, chart)
    return section


def outcomes(focus: Focus) -> Section:
    title = "What can happen"
    rows = [
        r for r in focus.analysis("simulation") if focus.run and r["sequence"] == focus.run.sequence
    ]
    if not rows:
        return Section(title, needs="simulate")
    row = rows[focus.index]
    caveat = (
        "Risk-neutral paths value the mine; they are no forecast."
        if row["measure"] == "risk-neutral"
        else "The mean of real-world paths is not the mine's value."
    )

    def years(value: float | None) -> str | None:
        return None if value is None else rounded(value, 1)

    table, place = analysis_rows.outcomes(rows), 1 + len(row["point"])
    headings = [name.replace("_", " ").capitalize() for name in table.columns[place:]]
    starts = [
        [
            s["block"],
            rounded(100 * s["start_probability"], 1),
            *(years(s[f"p{q}_years"]) for q in (10, 50, 90)),
        ]
        for s in row["starts"]
    ]
    return Section(
        title,
        [
            f"On {row['paths']:,} {row['measure']} paths from {plain(focus.price)} "
            f"{focus.case.unit} the mean is {money(focus, row['mean_musd'])} million US$, with a "
            f"standard error of {significant(row['standard_error_musd'], 2)}. {caveat} The chart "
            "leaves out the lowest 1% and the highest 5% of the outcomes.",
            pictures.histogram(row["bin_edges"], row["bin_shares"], row["mean_musd"]),
            *([f"Warning: {row['warnings']}."] if row.get("warnings") else []),
            Sheet(headings, [cells[place:] for cells in table.rows]),
            Sheet(["Block", "Mined %", "Start year P10", "P50", "P90"], starts),
        ],
    )


def order(focus: Focus) -> Section:
    section, mine = Section("The mine and its order"), focus.case.mine
    found = [row for row in focus.analysis("sequences") if row["kind"] == "fixed"]
    here = next((row for row in found if row["initial_price"] == focus.price), None)
    names = mine.sequences[focus.run.sequence] if focus.run else here and here["blocks"]
    if names:
        called = f"Sequence {focus.run.sequence}" if focus.run else "The best order found"
        section.items.append(f"{called}: {' > '.join(names)}.")
    if names and len(names) <= MOST_DRAWN:
        joined = "lines join neighbours" if mine.neighbours else "any block may follow any other"
        section.items += [f"The circles hold the order; {joined}.", pictures.graph(mine, names)]
    if not found:
        section.needs = "sequence"
        return section
    rows = [
        [
            *(plain(row["initial_price"]), row["order"], money(focus, row["value_musd"])),
            None if row["gain_musd"] is None else money(focus, row["gain_musd"]),
            "proved" if row["proved"] else f"not proved: gap {row['gap_pct']:.1f}%",
        ]
        for row in found
    ]
    section.items += [
        "The best fixed order, by the continuous method, and its gain over the config's best:",
        Sheet([_priced(focus), "Order", "Value", "Gain", "Optimal?"], rows),
    ]
    return section


def _along(focus: Focus, key: str) -> Iterator[tuple[Any, float | None]]:
    """The value at each of one key's values, with the other keys held."""
    held = {k: v for k, v in focus.case.point.items() if k != key}.items()
    for run, outcome in focus.results.pairs():
        prices = run.problem.initial_prices
        same = focus.run and run.sequence == focus.run.sequence and focus.price in prices
        if same and held <= run.case.point.items():
            found = outcome.solution
            yield run.case.point[key], found.values[prices.index(focus.price)] if found else None


def sensitivity(focus: Focus) -> Section:
    section = Section("Sensitivity")
    if not focus.case.point:
        section.items.append("This config has no sweep. Add one, and run minerun solve again.")
    for key in focus.case.point:
        points = list(_along(focus, key))
        if not points or any(value is None for _, value in points):
            section.needs = "solve"
        if focus.run and any(value is not None for _, value in points):
            numeric = not any(isinstance(at, str) for at, _ in points)
            shown = sorted(points) if numeric else [(str(at), value) for at, value in points]
            rows = [[at, None if value is None else money(focus, value)] for at, value in shown]
            name = f"{focus.run.sequence} at {plain(focus.price)}"
            section.items += [pictures.lines({name: shown}, key, pictures.MONEY)]
            section.items += [Sheet([key, "Value"], rows)]
    return section
