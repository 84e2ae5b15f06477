"""The page's sections. Each is prose, charts and tables, or the command that would make them."""

import math
from dataclasses import dataclass, field

from markupsafe import Markup

from minerun.analysis.split import Parts
from minerun.batch.optima import Optima
from minerun.inputs.config.fields import plain
from minerun.methods.solution import Decision, Rule
from minerun.reports import advice, analysis_rows, decisions, result_files
from minerun.reports.page import pictures
from minerun.reports.page.focus import Focus, listed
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


def by_price(focus: Focus, optima: Optima) -> Section:
    section = Section("Value against price")
    solved = [(run, outcome.solution) for run, outcome in focus.pairs if outcome.solution]
    if len(solved) < len(focus.pairs) or not solved:
        section.needs = "solve"
    if not solved:
        return section
    prices = focus.case.template.initial_prices
    series = {run.sequence: sorted(zip(prices, found.values, strict=True)) for run, found in solved}
    rows = []
    for row in decisions.entries(focus.pairs):
        best = max(row, key=lambda entry: entry.value)
        values = [money(focus, entry.value) for entry in row]
        rows.append([plain(best.price), *values, best.run.sequence, best.today(optima)])
    section.items += [
        pictures.lines(series, _priced(focus), pictures.MONEY),
        Sheet([_priced(focus), *series, "Best", "Today"], rows),
    ]
    if len(series) > pictures.MOST_LINES:
        section.items.insert(1, f"The chart has the first {pictures.MOST_LINES} sequences.")
    return section


def _headed(table: Sheet, first: int = 0) -> Sheet:
    """With the terminal's headings, from the `first` on, as the page writes them."""
    headings = [name.replace("_", " ").capitalize() for name in table.columns[first:]]
    return Sheet([*table.columns[:first], *headings], list(table.rows))


def against_optimum(focus: Focus, optima: Optima) -> Section:
    """It has no items unless the page shows a tree."""
    lines, apart = decisions.against_optimum(focus.entries, optima, _places(focus))
    tables = [_headed(apart, len(focus.case.point))] if apart else []
    return Section("The tree against the optimum", [*lines, *tables])


def sources(focus: Focus, parts: Parts | None) -> Section:
    title = "Where the value comes from"
    if parts is None and focus.solution:
        return Section(
            title, ["The mine without its options could not be valued to this tolerance."]
        )
    if parts is None:
        return Section(title, needs="solve")
    rows = [
        [plain(price), *(money(focus, part) for part in [*column, sum(column)])]
        for price, *column in zip(focus.case.template.initial_prices, *parts.values(), strict=True)
    ]
    here = {name: float(part[focus.index]) for name, part in parts.items()}
    return Section(
        title,
        [
            "The static NPV mines every block without pause. Each freedom is then added in turn, "
            "so its share depends on those before it. Million US$.",
            pictures.waterfall(here, _places(focus)),
            Sheet([_priced(focus), *parts, "Value"], rows),
        ],
    )


def _ranges(rules: list[Rule]) -> str:
    def span(rule: Rule) -> str:
        low, high = significant(rule.price_from), significant(rule.price_to)
        words = advice.in_words(Decision(rule.action, rule.wait_years), closed=rule.closed)
        if len(rules) > 1 and rule in (rules[0], rules[-1]):
            return f"up to {high}: {words}" if rule == rules[0] else f"from {low}: {words}"
        return f"at {low}{f' to {high}' * (low != high)}: {words}"

    return "; ".join(map(span, rules[:8])) + "; and more in policy.csv" * (len(rules) > 8)


def triggers(focus: Focus) -> Section:
    title = f"Trigger prices by block ({focus.case.unit})"
    if not (focus.run and focus.solution):
        return Section(title, needs="solve")
    columns, stages, waiting = ["Stage", "Block", "Capacity"], [], {}
    for (index, expanded, _), rules in focus.solution.rules().items():
        block = focus.run.problem.stage(index, expanded).block.name
        stages.append(([index + 1, block, "expanded" if expanded else "present"], rules))
        if not expanded:  # a closed mine's rules come last, and are those that end a wait
            waiting[index + 1] = result_files.triggers(rules)
    if not focus.solution.has_triggers:
        note = (
            "A tree decides only at its own prices, and fixes each wait in advance. "
            "Method continuous gives exact trigger prices."
        )
        rows = [[*cells, _ranges(rules)] for cells, rules in stages]
        return Section(title, [note, Sheet([*columns, "Decisions"], rows)])
    table = decisions.triggers(columns, stages)
    section = Section(title, [*[decisions.CLOSING] * ("state" in table.columns), _headed(table)])
    series = {
        name: [(stage, marks[which]) for stage, marks in waiting.items()]
        for which, name in enumerate(("start above", "abandon below"))
        if any(0 < (marks[which] or 0) < math.inf for marks in waiting.values())
    }
    if series:
        section.items[:0] = [
            "The chart has the lowest price that starts each block and the highest that abandons, "
            "for a mine that is waiting wherever it may. The table has every band.",
            pictures.lines(series, "Stage, at the present capacity", f"Price ({focus.case.unit})"),
        ]
    return section


def _never_starts(row: analysis_rows.Row) -> list[str]:
    never = 1 - row["starts"][0]["start_probability"]
    if never <= 0:
        return []
    share = f"{never:.0%}" if 0.01 <= never <= 0.99 or never == 1 else f"{never:.2%}"
    return [
        f"On {share} of the paths the mine never starts. They count in the outcomes, "
        "but not in the years of starting."
    ]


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

    table, place = _headed(analysis_rows.outcomes(rows)), 1 + len(row["point"])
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
            *_never_starts(row),
            pictures.histogram(row["bin_edges"], row["bin_shares"], row["mean_musd"]),
            *([f"Warning: {row['warnings']}."] if row.get("warnings") else []),
            Sheet(table.columns[place:], [cells[place:] for cells in table.rows]),
            Sheet(["Block", "Mined %", "Start year P10", "P50", "P90"], starts),
        ],
    )


def _proof(row: analysis_rows.Row) -> str:
    if row["proved"]:
        return "proved"
    bounded = row["upper_bound_musd"] not in (None, math.inf)
    return f"not proved: gap {row['gap_pct']:.1f}%" if bounded else "not proved: no bound"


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
            _proof(row),
        ]
        for row in found
    ]
    section.items += [
        "The best fixed order, by the continuous method, and its gain over the config's best:",
        Sheet([_priced(focus), "Order", "Value", "Gain", "Optimal?"], rows),
    ]
    return section


def sensitivity(focus: Focus, optima: Optima) -> Section:
    section = Section("Sensitivity")
    if not focus.case.point:
        section.items.append("This config has no sweep. Add one, and run minerun solve again.")
    for key in focus.case.point:
        points = focus.along(key)
        if not points or not all(entry for _, entry in points):
            section.needs = "solve"
        if focus.run and any(entry for _, entry in points):
            name = f"{focus.run.sequence} at {plain(focus.price)}"
            line = [(at, entry.value if entry else None) for at, entry in points]
            rows = [
                [at, money(focus, entry.value), entry.today(optima)] if entry else [at, None, None]
                for at, entry in listed(points)
            ]
            section.items.append(pictures.lines({name: line}, key, pictures.MONEY))
            if len(rows) < len(points):
                section.items.append(f"{len(rows)} of {len(points):,} points; values.csv has all.")
            section.items.append(Sheet([key, "Value", "Today"], rows))
    return section
