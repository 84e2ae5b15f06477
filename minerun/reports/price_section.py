"""A fitted price model, as YAML to paste into a config."""

import textwrap

from minerun.analysis.calibration import Estimate, Fit
from minerun.errors import counted
from minerun.inputs.data.history import History


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 96, initial_indent="# ", subsequent_indent="# ")


def _digits(estimate: Estimate) -> str:
    return f"{estimate.value:.{max(0, 5 - len(str(int(estimate.value))))}f}"


def _line(key: str, estimate: Estimate) -> str:
    setting = f"  {key}: {_digits(estimate)}"
    return f"{setting:<28} # standard error {float(f'{estimate.standard_error:.2g}'):g}"


def _drift_note(fit: Fit, years: float) -> str:
    if fit.drift:
        return (
            f"Spot history gives a real-world drift, here {fit.drift.value:.4f} a year (standard "
            f"error {fit.drift.standard_error:.2g}). Valuation needs the risk-neutral one, "
            "discount_rate less convenience_yield: take the convenience yield from futures prices."
        )
    return (
        "Spot history gives a real-world drift, not the risk-neutral one that valuation needs. "
        "The risk premium, like gbm's convenience yield, is yours to set: it lowers the level. "
        f"A fit to {years:.3g} years overstates reversion_speed by about {4 / years:.2g}."
        + " This one cannot be told from a random walk, which has no reversion at all."
        * fit.is_weak
    )


def as_mapping(model: str, unit: str, fit: Fit) -> dict[str, str | float]:
    """With the YAML's digits, so that either gives a config the same values."""
    fitted = {key: float(_digits(estimate)) for key, estimate in fit.parameters.items()}
    return {"unit": unit, "model": model, **fitted}


def as_yaml(model: str, unit: str, fit: Fit, history: History, averages: bool) -> str:
    gaps = counted(history.gaps, "gap") if history.gaps else "no gap"
    lines = [
        f"# Fitted to {len(history.prices):,} {history.sampling} prices, with {gaps}.",
        f"# From {history.dates[0]} to {history.dates[-1]}, when it was {history.prices[-1]:.6g}.",
        *("price:", f"  unit: {unit}", f"  model: {model}"),
        *(_line(key, estimate) for key, estimate in fit.parameters.items()),
    ]
    if fit.drift:
        lines.append("  # convenience_yield:       # yours to set")
    lines += _comment(_drift_note(fit, history.years[-1]))
    if averages:
        lines += _comment("Corrected for each price being an average over its period (--averages).")
    else:
        lines += _comment(
            "Monthly averages, like any period's, understate volatility by about 18%. This fit "
            "takes the prices as spot prices; if they are averages, add --averages."
        )
    return "\n".join(lines)
