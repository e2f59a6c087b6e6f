"""Stage: turn one source's text files into fleets in Parquet, with their true remaining life.

Readings stay raw. Each model normalises and filters them itself, from its own training units.
"""

import logging
from typing import TYPE_CHECKING, NamedTuple

from rulcore.io.export import write_table
from rulcore.io.fleets import read_fleet
from rulcore.io.outcomes import with_truth
from tasks import layout

if TYPE_CHECKING:
    from tasks.params import Params

log = logging.getLogger(__name__)


class Part(NamedTuple):
    dataset: str
    name: str
    readings: str
    truth: str | None = None


CMAPSS_SUBSETS = ("FD001", "FD002", "FD003", "FD004")
PARTS = {
    "cmapss": [
        *(Part(name, "train", f"train_{name}.txt") for name in CMAPSS_SUBSETS),
        *(Part(name, "test", f"test_{name}.txt", f"RUL_{name}.txt") for name in CMAPSS_SUBSETS),
    ],
    "phm08": [Part("PHM08", "train", "train.txt")],  # its test labels were never published
}


def run(params: "Params", source: str) -> None:
    raw = layout.raw(source)
    for part in PARTS[source]:
        fleet = read_fleet(raw / part.readings)
        if part.truth:
            fleet = with_truth(fleet, raw / part.truth)
        write_table(fleet.to_frame(), layout.fleet(source, part.dataset, part.name))
        log.info("%s %s: %d units, %d rows", part.dataset, part.name, len(fleet.units), len(fleet))
