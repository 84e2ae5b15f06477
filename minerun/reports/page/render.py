"""The page as a whole: today's decision, the sections, and what they were made from."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from minerun.analysis.overview import Overview
from minerun.batch.optima import Optima
from minerun.methods.settings import TreeSettings
from minerun.reports import advice, comparison, decisions
from minerun.reports.page import inputs_section, mine_section, policy_sections, value_sections
from minerun.reports.page.content import Section, money
from minerun.reports.page.focus import Focus
from minerun.reports.sheet import Sheet, is_number, significant
from minerun.text import printable


def _today(focus: Focus, optima: Optima) -> dict[str, Any] | None:
    """Where a tree departs from the continuous optimum, the page leads with the optimum."""
    run, solution = focus.run, focus.solution
    if run is None or solution is None:
        return None
    own = decisions.Entry(run, solution, focus.index)
    lead, value = own.optimum(optima) or own, own.value
    clauses = lead.clauses(advice.subject(run.problem.stage(0)), focus.case.unit)
    action, *ends = (clause[0].upper() + clause[1:] for clause in clauses)
    errors = lead.solution.errors
    better = [
        {"order": row["order"], "gain": money(focus, row["value_musd"] - value)}
        for row in focus.analysis("sequences")
        if (row["kind"], row["initial_price"]) == ("fixed", focus.price)
        and solution.errors
        and row["value_musd"] - value > row["error_musd"] + solution.errors[focus.index]
    ]
    return {
        "better": better,
        "action": action,
        "ends": ends,
        "holds": None if ends or lead.solution.today[lead.at].action == "wait" else _holds(lead),
        "price": focus.price_in_words,
        "value": money(focus, lead.value),
        "error": significant(errors[focus.index], 1) if errors else None,
        "what": "project" if run.problem.investment else "mine",
        "sequence": None if focus.case.plan else run.sequence,
        "tree": _of_tree(focus, own, optima),
    }


def _holds(entry: decisions.Entry) -> str | None:
    """The prices at which today's action would be the same."""
    rules = entry.solution.first_rules
    if not entry.solution.has_triggers:
        return None
    at = advice.locate(rules, entry.price)
    span = list(advice.spans(rules))[at]
    between = "of " if 0 < at < len(rules) - 1 else ""
    return f"at prices {between}{span} {entry.run.case.unit}" if rules[1:] else span


def _of_tree(focus: Focus, own: decisions.Entry, optima: Optima) -> str | None:
    if not isinstance(focus.case.settings, TreeSettings):
        return None
    waits = comparison.waits(own.run.problem, focus.case.settings)
    waits += ", and was reduced as it grew" if focus.case.settings.reduced else ""
    if own.optimum(optima):
        return (
            "That is the continuous optimum. The tables and policy.csv follow the config's tree, "
            f"which allowed {waits}. The tree would {own.clauses()[0]}, for "
            f"{money(focus, own.value)} million US$."
        )
    if isinstance(reason := optima[own.run.label], str):
        return f"The tree allowed {waits}. The exact method could not check it: {reason}."
    return f"The tree allowed {waits}."


def _sections(focus: Focus, overview: Overview | None, optima: Optima) -> list[Section]:
    of_the_run = (value_sections.cash_flow, value_sections.bridge, value_sections.sources)
    every = [
        value_sections.by_price(focus, overview, optima),
        value_sections.against_optimum(focus, optima),
        policy_sections.curves(focus),
        policy_sections.triggers(focus),
        *(make(focus, overview) for make in of_the_run if overview),
        value_sections.sensitivity(focus, overview, optima),
        policy_sections.outcomes(focus),
        mine_section.order(focus),
        inputs_section.inputs(focus),
    ]
    return [section for section in every if any(section.items) or section.needs]


def render(focus: Focus, overview: Overview | None, optima: Optima, arguments: str) -> str:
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
    return environment.get_template("page.html").render(
        name=focus.results.experiment.path.stem,
        point=", ".join(f"{key} = {value}" for key, value in focus.case.point.items()),
        today=_today(focus, optima),
        notes=focus.notes,
        warnings=[*focus.results.experiment.warnings, *focus.results.diagnostics(focus.pairs)],
        arguments=arguments,
        sections=_sections(focus, overview, optima),
    )
