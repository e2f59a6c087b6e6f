"""Notes on a forecast that several model families give, in the same words."""

from collections.abc import Mapping

from rulcore.arrays import BoolArray, IntArray
from rulcore.forecast import Forecast

NO_READING = "no usable reading"
COUNTED_DOWN = f"{NO_READING}: counted down from the last one"


def with_novelties(
    forecast: Forecast, novelties: Mapping[str, BoolArray], rows: IntArray
) -> Forecast:
    """Note each way in which the forecast's `rows` differ from training. Marks span the fleet."""
    for novelty, marked in novelties.items():
        forecast = forecast.noted(marked[rows], f"outside experience: {novelty}")
    return forecast
