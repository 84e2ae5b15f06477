"""The page as a whole: today's decision, the sections, and what they were made from."""

from collections.abc import Iterator
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from minerun.analysis.split import Parts
from minerun.batch.identity import plain as as_data
from minerun.batch.optima import Optima
from minerun.inputs.config.fields import plain
from minerun.methods.settings import TreeSettings
from minerun.model.prices import Gbm, MeanReverting
from minerun.reports import advice, decisions
from minerun.reports.echo import describe_mine, describe_prices
from minerun.reports.page import sections
from minerun.reports.page.focus import Focus
from minerun.reports.sheet import Sheet, is_number, printable, significant
from minerun.version import VERSION


def _today(focus: Focus, optima: Optima) -> dict[str, Any] | None:
    """Where a tree departs from the continuous optimum, the page leads with the optimum."""
    run, found = focus.run, focus.solution
    if run is None or found is None:
        return None
    own = decisions.Entry(run, found, focus.index)
    lead, value = own.optimum(optima) or own, own.value
    clauses = lead.clauses(advice.subject(run.problem.stage(0)), focus.case.unit)
    action, *ends = (clause[0].upper() + clause[1:] for clause in clauses)
    errors = lead.solution.errors
    better = [
        {"order": row["order"], "gain": sections.money(focus, row["value_musd"] - value)}
        for row in focus.analysis("sequences")
        if (row["kind"], row["initial_price"]) == ("fixed", focus.price)
        and found.errors
        and row["value_musd"] - value > row["error_musd"] + found.errors[focus.index]
    ]
    return {
        "better": better,
        "action": action,
        "ends": ends,
        "holds": None if ends or lead.solution.today[lead.at].action == "wait" else _holds(lead),
        "price": f"{plain(focus.price)} {focus.case.unit}",
        "value": sections.money(focus, lead.value),
        "error": significant(errors[focus.index], 1) if errors else None,
        "sequence": run.sequence,
        "tree": _of_tree(focus, own, optima),
    }


def _holds(entry: decisions.Entry) -> str | None:
    """The prices at which today's action would be the same."""
    rules = entry.solution.first_rules
    if not entry.solution.has_triggers:
        return None
    span = list(advice.spans(rules))[advice.locate(rules, entry.price)]
    return (
        f"at prices {'of ' * (' to ' in span)}{span} {entry.run.case.unit}" if rules[1:] else span
    )


def _of_tree(focus: Focus, own: decisions.Entry, optima: Optima) -> str | None:
    if not isinstance(focus.case.settings, TreeSettings):
        return None
    waits = decisions.waits(own.run.problem, focus.case.settings)
    if own.optimum(optima):
        return (
            "That is the continuous optimum. The rest of this page follows the config's tree, "
            f"which allowed {waits}. The tree would {own.clauses()[0]}, for "
            f"{sections.money(focus, own.value)} million US$."
        )
    if isinstance(reason := optima[own.run.label], str):
        return f"The tree allowed {waits}. It is unchecked, as the continuous method {reason}."
    return f"The tree allowed {waits}."


def _flat(value: Any, at: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flat(item, f"{at}.{key}")
    elif isinstance(value, list):
        same = all(item == value[0] for item in value)
        yield at, _text(value[0]) if same else _text(value)
    elif value is not None:
        yield at, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return (
        f"{value:,.10g}"
        if isinstance(value, float)
        else str(value).replace("False", "false").replace("True", "true")
    )


def _inputs(focus: Focus) -> sections.Section:
    problem, mine = focus.case.template, focus.case.mine
    process, options = as_data(problem.process), as_data(problem.options)
    model = "mean_reverting" if isinstance(problem.process, MeanReverting) else "level_reverting"
    if isinstance(problem.process, Gbm):
        model, process["convenience_yield"] = "gbm", problem.discount_rate - process.pop("growth")
    if not any(options["suspend"].values()):
        del options["suspend"]
    settings = as_data(focus.case.settings)
    method = settings.pop("method")
    rows = [
        ("instance", focus.case.instance.name),
        *_flat(mine.recovery, "recovery"),
        *_flat({"base": mine.base_cost, "per_metre": mine.cost_per_metre}, "cost_usd_per_t"),
        *_flat(problem.discount_rate, "discount_rate"),
        *_flat({"unit": focus.case.unit, "model": model, **process}, "price"),
        *_flat(options, "options"),
        ("method", method),
        *_flat(settings, "continuous" if method == "continuous" else "tree"),
    ]
    if len(mine.own_costs) == len(mine.names):
        rows = [row for row in rows if not row[0].startswith("cost_usd_per_t")]
    items: list[str | Markup | Sheet] = [
        f"{describe_mine(focus.case)}.",
        *(f"{line}." for line in describe_prices([focus.case])),
        Sheet(["Key", "Value"], rows),
    ]
    if focus.run:
        grams = focus.case.unit == "USD/oz"
        blocks = [
            [
                b.name,
                significant(b.tonnes),
                significant(b.grade * (1e6 if grams else 100)),
                significant(b.cost_usd_per_t),
            ]
            for b in focus.run.problem.blocks
        ]
        items.append(
            Sheet(["Block", "Tonnes", f"Grade ({'g/t' if grams else '%'})", "Cost (US$/t)"], blocks)
        )
    used = next((o.versions for run, o in focus.pairs if run is focus.run and o.versions), {})
    solved = f" Solved with {', '.join(f'{name} {version}' for name, version in used.items())}."
    items.append(f"Written by minerun {VERSION}." + solved * bool(used))
    return sections.Section("Inputs and versions", items)


def render(focus: Focus, parts: Parts | None, optima: Optima, arguments: str) -> str:
    """`arguments` follow a command's name, to make what is missing for this config."""
    environment = Environment(
        loader=PackageLoader("minerun.reports.page", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.tests |= {"numeric": is_number, "sheet": lambda item: isinstance(item, Sheet)}
    environment.tests["picture"] = lambda item: isinstance(item, Markup)
    failures = [
        f"{run.label}: {o.status}" for run, o in focus.pairs if o.status.startswith("failed")
    ]
    return environment.get_template("page.html").render(
        name=focus.results.experiment.path.stem,
        point=", ".join(f"{key} = {value}" for key, value in focus.case.point.items()),
        today=_today(focus, optima),
        notes=focus.notes,
        warnings=[
            *failures,
            *(focus.solution.warnings if focus.solution else ()),
            *map(str, focus.results.experiment.warnings),
        ],
        arguments=arguments,
        sections=[
            *(sections.by_price(focus, optima), sections.against_optimum(focus, optima)),
            *(sections.sources(focus, parts), sections.triggers(focus), sections.outcomes(focus)),
            *(sections.order(focus), sections.sensitivity(focus, optima)),
            _inputs(focus),
        ],
    )
