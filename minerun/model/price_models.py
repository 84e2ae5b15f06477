"""The one list of the price models that a config can name."""

from minerun.model.prices import Gbm, LevelReverting, MeanReverting, NamedProcess
from minerun.model.twofactor import TwoFactor

_MODELS: tuple[type[NamedProcess], ...] = (Gbm, MeanReverting, LevelReverting, TwoFactor)
PRICE_MODELS = {model.name: model for model in _MODELS}
