"""The keys of an experiment and of an instance. docs/config.md describes each."""

import math
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, PlainValidator

from minerun.inputs.config import fields
from minerun.inputs.config.fields import Flag, Listed, Name, NameList, NotNegative, Positive, Text
from minerun.inputs.config.yamlfile import Where
from minerun.inputs.data.plan import vocabulary
from minerun.inputs.tables import scales
from minerun.inputs.tables.price_units import price_unit
from minerun.inputs.tables.source import column_names
from minerun.inputs.tables.text import encoding_name
from minerun.methods.settings import HIGHS, Revenue, Wait
from minerun.model.tax import Losses
from minerun.text import suggest

MAX_INITIAL_PRICES = 10_000
PRICE_KEYS = {
    "gbm": ("volatility", "convenience_yield"),
    "mean_reverting": ("volatility", "reversion_speed", "log_level"),
    "level_reverting": ("volatility", "reversion_speed", "level"),
    "two_factor": (
        *("reversion_speed", "short_volatility", "long_volatility"),
        *("correlation", "long_growth", "long_price"),
    ),
}
Method = Literal["lp", "induction", "continuous"]
ANY_NAME = "NAME"  # stands in a key for a name of the user's
_steps = fields.whole(0, 10_000)
_rate = fields.fraction(fields.BELOW_ONE)
Rate = Annotated[float, PlainValidator(_rate)]
Share = Annotated[float, PlainValidator(fields.fraction(1, zero=False))]
Volatility = Annotated[float, PlainValidator(fields.volatility)]
Growth = Annotated[float, PlainValidator(fields.growth)]
Years = Annotated[float, PlainValidator(fields.years(zero=False))]
Unit = Annotated[str, PlainValidator(lambda raw: price_unit(fields.text(raw)))]


def _log_level(raw: Any) -> float:
    if abs(value := fields.number(raw)) > 20:
        example = f"; for a level of {value:g} write {math.log(value):.4g}" if value > 0 else ""
        raise ValueError(f"{value:g} is too far from 0 to be the logarithm of a price{example}")
    return value


def _salvage(raw: Any) -> float | tuple[float, ...]:
    return tuple(map(fields.number, raw)) if isinstance(raw, list) else fields.number(raw)


def _wait_set(raw: Any) -> tuple[int, ...]:
    return tuple(sorted(fields.distinct(tuple(map(_steps, fields.as_list(raw))))))


def _wait_steps(raw: Any) -> tuple[int, ...] | tuple[tuple[int, ...], ...]:
    nested = [isinstance(item, list) for item in fields.as_list(raw)]
    if any(nested) and not all(nested):
        raise ValueError("mixes numbers and lists; write [0, 1] or [[0, 1], [0]]")
    return tuple(map(_wait_set, raw)) if all(nested) else _wait_set(raw)


def _margin_rates(raw: Any) -> tuple[tuple[float, float], ...]:
    if not isinstance(raw, dict) or None in raw.values():
        raise ValueError("takes each margin with its rate, as in {0.20: 0.08, 0.45: 0.12}")
    points = tuple((fields.fraction(1)(margin), _rate(rate)) for margin, rate in raw.items())
    for (before, _), (margin, _) in pairwise(points):
        if margin <= before:
            raise ValueError(f"margin {margin:g} follows {before:g}; list each once, lowest first")
    return points


def _instance(raw: Any) -> str | dict[str, Any]:
    """A file's name, or its keys, which are checked as the file's would be."""
    return raw if isinstance(raw, dict) else fields.text(raw)


def _encoding(raw: Any) -> str:
    return encoding_name(fields.text(raw))


def _headings(raw: Any) -> tuple[str, ...]:
    return column_names(map(fields.text, raw) if isinstance(raw, list) else fields.text(raw))


def _solver(raw: Any) -> str:
    return fields.text(raw).strip().lower()


def _prices(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) > MAX_INITIAL_PRICES:
        raise ValueError(f"holds {len(values):,} prices; the limit is {MAX_INITIAL_PRICES:,}")
    return fields.distinct(values)


class Section(BaseModel):
    """A key that is None by default and still needed is reported by whoever needs it."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class PriceKeys(Section):
    unit: Unit = "USc/lb"
    model: Annotated[str | None, PlainValidator(fields.keyword(*PRICE_KEYS))] = None
    volatility: Volatility | None = None
    convenience_yield: Growth | None = None
    reversion_speed: NotNegative | None = None
    log_level: Annotated[float, PlainValidator(_log_level)] | None = None
    level: Positive | None = None
    short_volatility: Volatility | None = None
    long_volatility: Volatility | None = None
    correlation: Annotated[float, PlainValidator(fields.correlation)] | None = None
    long_growth: Growth | None = None
    long_price: Positive | None = None


Salvage = Annotated[float | tuple[float, ...], PlainValidator(_salvage)]


class AbandonKeys(Section):
    salvage_musd: Salvage = 0.0
    expanded_salvage_musd: Salvage | None = None


class ExpandKeys(Section):
    capacity_tpy: Positive | None = None
    cost_musd: NotNegative | None = None


class SuspendKeys(Section):
    close_cost_musd: NotNegative = 0.0
    reopen_cost_musd: NotNegative = 0.0
    idle_cost_musd_per_year: NotNegative = 0.0
    starts_closed: Flag = False


class OptionsKeys(Section):
    maintenance_usd_per_tpy: NotNegative | None = None
    abandon: Annotated[AbandonKeys | None, BeforeValidator(fields.option)] = None
    expand: Annotated[ExpandKeys | None, BeforeValidator(fields.option)] = None
    suspend: Annotated[SuspendKeys | None, BeforeValidator(fields.option)] = None
    review_years: Positive | None = None


class TaxKeys(Section):
    royalty: Rate = 0.0
    margin_rates: (
        Annotated[tuple[tuple[float, float], ...], PlainValidator(_margin_rates)] | None
    ) = None
    income_rate: Rate = 0.0
    depreciation_years: Years | None = None
    losses: Annotated[Losses, PlainValidator(fields.keyword(*get_args(Losses)))] = "carried_forward"
    opening_losses_musd: NotNegative = 0.0


class TreeKeys(Section):
    time_step: Positive | None = None
    wait_steps: Annotated[tuple[Any, ...], PlainValidator(_wait_steps)] = (0,)
    merge_tolerance: NotNegative | None = None
    price_digits: Annotated[int, PlainValidator(fields.whole(1, 17))] = 3
    revenue: Annotated[Revenue, PlainValidator(fields.keyword(*get_args(Revenue)))] = "expected"
    walk_away_rows: Flag = False
    solver: Annotated[str, PlainValidator(_solver)] = HIGHS

    def by_stage(self, stages: int) -> tuple[tuple[int, ...], ...]:
        if not isinstance(self.wait_steps[0], tuple):
            return (self.wait_steps,) * stages
        return (self.wait_steps + ((0,),) * stages)[:stages]


class ContinuousKeys(Section):
    tolerance: Annotated[float, PlainValidator(fields.fraction(0.5, zero=False))] = 1e-4
    wait: Annotated[Wait, PlainValidator(fields.keyword(*get_args(Wait)))] = "any_block"


class ExperimentKeys(Section):
    instance: Annotated[str | dict[str, Any], PlainValidator(_instance)] | None = None
    sequences: Annotated[tuple[Name, ...], Listed, AfterValidator(fields.distinct)] | None = None
    initial_prices: Annotated[tuple[Positive, ...], Listed, AfterValidator(_prices)] | None = None
    discount_rate: Annotated[float, PlainValidator(fields.yearly_rate)] | None = None
    price: Annotated[PriceKeys, BeforeValidator(fields.section)] = PriceKeys.model_construct()
    options: Annotated[OptionsKeys, BeforeValidator(fields.section)] = OptionsKeys.model_construct()
    tax: Annotated[TaxKeys, BeforeValidator(fields.section)] = TaxKeys.model_construct()
    method: Annotated[Method, PlainValidator(fields.keyword(*get_args(Method)))] = "lp"
    tree: Annotated[TreeKeys, BeforeValidator(fields.section)] = TreeKeys.model_construct()
    continuous: Annotated[ContinuousKeys, BeforeValidator(fields.section)] = (
        ContinuousKeys.model_construct()
    )
    sweep: Any = None  # expanded before the rest is read


decimal_mark = fields.keyword("point", "comma", also={".": "point", ",": "comma"})


class TableFile(Section):
    file: Text | None = None
    sheet: Text | None = None
    decimal: Annotated[str, PlainValidator(decimal_mark)] | None = None
    encoding: Annotated[str, PlainValidator(_encoding)] | None = None
    header: Annotated[tuple[str, ...], PlainValidator(_headings)] = ()
    columns: dict[str, Text] = {}


def _some_headings(raw: Any) -> tuple[str, ...]:
    return () if raw in (None, []) else tuple(map(fields.text, fields.as_list(raw)))


def _plan_units(units: dict[str, str]) -> dict[str, str]:
    known = {"money": scales.MONEY} | vocabulary.UNITS
    spelt = {key: scales.spelling(unit) for key, unit in _among(units, known).items()}
    for key, unit in spelt.items():
        if unit not in known[key] or scales.is_doubtful(unit, spanish=False):
            examples = "USD, kUSD or MMUSD" if known[key] is scales.MONEY else "t, kt, koz or %"
            raise ValueError(
                f'"{units[key]}" is no sure unit for {key}; write one such as {examples}'
            )
    return spelt


def _among(given: dict[str, str], known: Collection[str]) -> dict[str, str]:
    for key in given.keys() - known:
        raise ValueError(f'"{key}" is not known; {suggest(key, known)}')
    return given


class PlanFile(TableFile):
    columns: dict[str, Annotated[tuple[str, ...], PlainValidator(_some_headings)]] = {}  # type: ignore[assignment]
    units: Annotated[dict[str, Text], AfterValidator(_plan_units)] = {}
    signs: Annotated[
        dict[str, Annotated[str, PlainValidator(fields.keyword("positive", "negative"))]],
        AfterValidator(lambda signs: _among(signs, ("costs", *vocabulary.MONEY))),
    ] = {}
    grouped_years: Annotated[str, PlainValidator(fields.keyword("total", "average"))] | None = None


class CostKeys(Section):
    base: NotNegative | None = None
    per_metre: NotNegative = 0.0


class ByProductKeys(Section):
    column: Text | None = None
    recovery: Share | None = None
    price: NotNegative | None = None
    unit: Unit | None = None


class InvestmentKeys(Section):
    cost_musd: NotNegative | None = None
    years: Annotated[float, PlainValidator(fields.years(zero=True))] | None = None
    holding_cost_musd_per_year: NotNegative = 0.0
    expires_in_years: Annotated[float, PlainValidator(fields.years(zero=True))] | None = None


def _shorthand(key: str) -> BeforeValidator:
    return BeforeValidator(lambda raw: {key: raw} if isinstance(raw, str) else raw)


class InstanceKeys(Section):
    blocks: Annotated[TableFile | None, _shorthand("file")] = None
    plan: Annotated[PlanFile | None, _shorthand("file")] = None
    distances: Annotated[TableFile | None, _shorthand("file")] = None
    neighbours: Annotated[TableFile | None, _shorthand("file")] = None
    precedence: Annotated[TableFile | None, _shorthand("file")] = None
    first_blocks: NameList | None = None
    capacity_tpy: Positive | None = None
    mining_capacity_tpy: Positive | None = None
    recovery: Share | None = None
    payable: Share | None = None
    selling_cost_usd_per_t_metal: NotNegative | None = None
    cost_usd_per_t: Annotated[CostKeys | None, _shorthand("base")] = None
    waste_cost_usd_per_t: NotNegative | None = None
    by_products: Annotated[dict[str, ByProductKeys], BeforeValidator(fields.section)] = {}
    investment: Annotated[InvestmentKeys | None, BeforeValidator(fields.option)] = None
    closure_cost_musd: NotNegative | None = None
    sequences: Annotated[dict[Name, NameList], BeforeValidator(fields.section)] = {}


def general(where: Where) -> Where:
    """The key as `keys` lists it, whatever the user's name for a by-product."""
    named = where.index("by_products") + 1 if "by_products" in where[:-1] else None
    return where if named is None else (*where[:named], ANY_NAME, *where[named + 1 :])


def keys(schema: type[BaseModel]) -> Iterator[Where]:
    for name, info in schema.model_fields.items():
        yield (name,)
        for kind in (info.annotation, *get_args(info.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                if get_origin(info.annotation) is dict:
                    yield from ((name, ANY_NAME, *inner) for inner in ((), *keys(kind)))
                else:
                    yield from ((name, *inner) for inner in keys(kind))
