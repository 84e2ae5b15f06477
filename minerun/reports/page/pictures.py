"""The page's charts, as SVG to place inside it."""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from markupsafe import Markup
from scipy.sparse.csgraph import shortest_path

from minerun.model import Floats
from minerun.model.mine import Mine
from minerun.reports import charts
from minerun.reports.sheet import printable, rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MONEY = "Million US$"
MOST_LINES = 8
_MOST_TICKS = 8
_AXIS_LETTERS = 56
_MOST_NAMES = 30


def _canvas(height: float = 3.2) -> tuple["Figure", "Axes"]:
    drawn = charts.figure(5.6, height)
    return drawn, drawn.subplots()


def _labels(names: Sequence[str], most: int) -> list[str]:
    """Short and distinct: without the start that they share, or else numbered."""

    def cut(text: str) -> str:
        return text if len(text) <= most else text[: most - 1] + "…"

    def own_end(text: str) -> str:
        alike = [other for other in texts if cut(other) == cut(text)]
        shared = next((n for n in range(len(text)) if len({t[: n + 1] for t in alike}) > 1), 0)
        shared = len(text[:shared].rstrip("0123456789.,"))  # a number stays whole
        return "…" * bool(shared) + text[shared:]

    texts = [printable(name) for name in names]
    labels = [cut(own_end(text)) for text in texts]
    if len(set(labels)) < len(labels):
        labels = [cut(f"{number}: {text}") for number, text in enumerate(texts, 1)]
    return [label.replace("$", r"\$") for label in labels]  # or it would be read as mathematics


def _svg(drawn: "Figure") -> Markup:
    with warnings.catch_warnings():  # the browser's fonts draw the text, not matplotlib's
        warnings.filterwarnings("ignore", "Glyph")
        text = charts.rendered(drawn, "svg").decode()
    text = re.sub(r' xmlns(:xlink)?="[^"]*"', "", text[text.index("<svg") :], count=2)
    return Markup(re.sub(r"<style.*?</style>", "", text, count=1, flags=re.DOTALL))


def lines(series: Mapping[str, Sequence[tuple[Any, float | None]]], x: str, y: str) -> Markup:
    drawn, axes = _canvas()
    shown, handles = dict(list(series.items())[:MOST_LINES]), []
    texts = [at for at, _ in next(iter(shown.values())) if isinstance(at, str)]
    for index, points in enumerate(shown.values()):
        across = range(len(texts)) if texts else [at for at, _ in points]
        style = charts.style(index)
        style["marker"] = style["marker"] if len(points) <= 40 else None
        handles += axes.plot(across, np.array([value for _, value in points], dtype=float), **style)
    axes.legend(handles, [f" {label}" for label in _labels(list(shown), 22)], frameon=False)
    if texts:
        ticks = range(0, len(texts), math.ceil(len(texts) / _MOST_TICKS))
        axes.set_xticks(ticks, _labels(texts[:: ticks.step], _AXIS_LETTERS // max(len(ticks), 3)))
        axes.set_xlim(-0.5, len(texts) - 0.5)
    if all(type(at) is int for points in series.values() for at, _ in points):
        axes.locator_params(axis="x", integer=True)
    charts.label(axes, x, y)
    return _svg(drawn)


def waterfall(parts: Mapping[str, float], places: int) -> Markup:
    drawn, axes = _canvas(3.0)
    sizes = np.array([*parts.values(), sum(parts.values())])
    bases = np.append(np.cumsum(sizes[:-1]) - sizes[:-1], 0)
    colours = ["#8c8c8c", *[charts.COLOURS[1]] * (len(parts) - 1), charts.COLOURS[0]]
    bars = axes.bar([*parts, "Value"], sizes, bottom=bases, color=colours, width=0.6)
    axes.bar_label(bars, [rounded(size, places, grouped=True) for size in sizes], padding=2)
    axes.use_sticky_edges = False
    axes.margins(y=0.12)
    axes.axhline(0, color="0.3", linewidth=0.8)
    axes.tick_params(axis="x", labelsize=9)
    charts.label(axes, "", MONEY)
    return _svg(drawn)


def histogram(edges: Sequence[float], shares: Sequence[float], mean: float) -> Markup:
    drawn, axes = _canvas(3.0)
    colours = [charts.COLOURS[2] if edge <= 0 else charts.COLOURS[1] for edge in edges[1:]]
    axes.bar(edges[:-1], 100 * np.array(shares), np.diff(edges), align="edge", color=colours)
    axes.axvline(mean, color="black", linestyle="--", linewidth=1, label="mean")
    axes.legend(frameon=False)
    charts.label(axes, "Discounted outcome (million US$)", "Share of paths (%)")
    return _svg(drawn)


def _places(mine: Mine) -> Floats:
    """Each block on the plane that best keeps their distances (classical scaling)."""
    names = mine.names
    if mine.positions:
        points = np.array([mine.positions[name] for name in names])
        if len(np.unique(points[:, :2].round(), axis=0)) == len(names):
            return points[:, :2]
        apart = np.linalg.norm(points[:, None] - points, axis=2)
    elif mine.distances:
        apart = np.array([[mine.distances[a][b] for b in names] for a in names])
    else:
        near = mine.neighbours
        apart = shortest_path(np.array([[not near or b in near[a] for b in names] for a in names]))
    centring = np.eye(len(names)) - 1 / len(names)
    weights, vectors = np.linalg.eigh(-centring @ ((apart + apart.T) / 2) ** 2 @ centring / 2)
    plane = (vectors * np.sqrt(np.maximum(weights, 0)))[:, ::-1][:, :2]
    return np.asarray(np.pad(plane, ((0, 0), (0, 2 - plane.shape[1]))))


def _spread(points: Floats) -> Floats:
    """Scaled to a unit square, with blocks that would hide each other pushed apart."""
    points = (points - points.mean(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    turns = np.arange(len(points))
    points = points + 1e-4 * np.column_stack([np.cos(turns), np.sin(turns)])
    room = min(0.13, 0.6 / np.sqrt(len(points)))
    for _ in range(40):
        gaps = points[:, None] - points
        apart = np.linalg.norm(gaps, axis=2, keepdims=True) + 1e-12
        points = points + (gaps / apart * np.maximum(room - apart, 0)).sum(axis=1) / 3
    return np.asarray(points)


def graph(mine: Mine, order: Sequence[str]) -> Markup:
    drawn, axes = _canvas(4.0)
    place = dict(zip(mine.names, _spread(_places(mine)).tolist(), strict=True))
    pairs = [
        (a, b) for a in mine.names for b in sorted((mine.neighbours or {}).get(a, ())) if a < b
    ]
    ends = [point for a, b in pairs for point in (place[a], place[b], [np.nan, np.nan])]
    axes.plot(*np.array(ends).reshape(-1, 2).T, color="0.7", linewidth=1, zorder=1)
    few = len(order) <= _MOST_NAMES
    shades = np.linspace(0, 1, len(order))
    size = 330 if few else 15_000 / max(len(order), 90)
    x, y = np.array([place[name] for name in order]).T
    axes.scatter(x, y, size, shades, cmap="Blues_r", vmin=0, vmax=1.25, edgecolors="0.3", zorder=2)
    labels = _labels(order[:_MOST_NAMES], 14)
    for index, name in enumerate(order if len(order) <= 150 else ()):
        ink = "white" if shades[index] < 0.5 else "black"
        axes.text(
            x[index],
            y[index],
            str(index + 1),
            color=ink,
            size=9 if few else 6,
            ha="center",
            va="center",
        )
        if few:
            axes.annotate(labels[index], place[name], (11, 7), textcoords="offset points", size=9)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.12)
    axes.set_position((0.02, 0.02, 0.96, 0.96))
    axes.set_axis_off()
    return _svg(drawn)
