"""`minerun simulate`, on random paths."""

from contextlib import ExitStack

from minerun.analysis.simulation import montecarlo
from minerun.batch.runner import Execution
from minerun.cli import derived
from minerun.cli.output import Output
from minerun.cli.request import Request
from minerun.cli.solve import up_to_date
from minerun.errors import Fault, InputError
from minerun.inputs.config.case import Run
from minerun.model.prices import Gbm
from minerun.reports import analysis_rows
from minerun.reports.analysis_rows import Row
from minerun.reports.sheet import to_csv

RISK_NEUTRAL = (
    "The paths are risk-neutral: they value the mine, and are no forecast. For real-world chances, "
    "give --drift or --risk-premium."
)
REAL_WORLD = (
    "The paths are real-world, and cash is still discounted at the risk-free rate, so the mean is "
    "not the mine's value."
)


def run(
    request: Request,
    paths: int,
    seed: int,
    drift: float | None,
    premium: float | None,
    output: Output,
) -> None:
    targets = request.load(output)
    premiums = [_premium(each, drift, premium) for each in targets[0][0].runs]
    measure = "risk-neutral" if drift is None and premium is None else "real-world"
    with ExitStack() as stack:
        [results] = up_to_date(targets, Execution(), output, stack)
        solved, rows = results.solutions(), list[Row]()
        output.begin("Simulating", sum(len(solution.values) for _, solution in solved))
        for (each, solution), extra in zip(solved, premiums, strict=True):
            found = montecarlo.simulate(
                each.problem, each.case.settings, solution, paths, seed, extra
            )
            for cell in zip(each.problem.initial_prices, solution.values, found, strict=True):
                rows.append(
                    analysis_rows.simulation_row(each, *cell, measure)
                    | {"paths": paths, "seed": seed}
                )
                output.advance()
        starts = [start for row in rows for start in row["starts"]]
        tables = {"simulation.csv": rows, "starts.csv": starts}
        contents = {name: to_csv(analysis_rows.sheet(part)) for name, part in tables.items()}
        derived.store(results, "simulation", {"rows": rows}, contents)
    output.warn_all(
        f"{r['sequence']} at {r['initial_price']:g}: {r['warnings']}" for r in rows if r["warnings"]
    )
    folder = results.store.folder
    title = f"Outcomes on {paths:,} {measure} paths (million US$)"
    output.table(title, analysis_rows.outcomes(rows), str(folder / "simulation.csv"))
    output.table(
        "Median start of each block, on the paths that mine it",
        analysis_rows.median_starts(rows),
        str(folder / "starts.csv"),
    )
    output.say(RISK_NEUTRAL if measure == "risk-neutral" else REAL_WORLD)
    output.say(f"Results are in {folder}: simulation.csv and starts.csv")


def _premium(each: Run, drift: float | None, premium: float | None) -> float:
    if drift is None:
        return premium or 0.0
    if premium is not None or not isinstance(each.problem.process, Gbm):
        message = "is for gbm, and goes alone; --risk-premium adds to any model's drift"
        raise InputError(Fault("--drift", "", message))
    return drift - each.problem.process.growth
