"""`minerun calibrate`."""

from minerun.analysis import calibration
from minerun.cli.output import Output
from minerun.errors import Fault, blaming
from minerun.inputs.data import history as histories
from minerun.inputs.tables.reader import Source
from minerun.reports.price_section import as_yaml

_FEW_PRICES = 30


def run(source: Source, selection: histories.Selection, model: str, averages: bool) -> None:
    warnings: list[Fault] = []
    history = histories.read(source, selection, warnings)
    with blaming(source.path):
        fit = calibration.fit(model, history.years, history.prices, history.interval * averages)
    output = Output()
    output.warn_all(warnings)
    if len(history.prices) < _FEW_PRICES:
        output.warn(f"only {len(history.prices)} prices: the fit and its standard errors are rough")
    if fit.is_weak:
        output.warn(f"the reversion is too faint to trust {model}'s figures; gbm fits as well")
    output.say(as_yaml(model, selection.unit, fit, history, averages))
