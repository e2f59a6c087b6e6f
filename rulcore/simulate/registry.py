"""Every simulator, by name. A simulator's module is imported only when it is used."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from rulcore.errors import InputError, suggest

if TYPE_CHECKING:
    from rulcore.fleet import Fleet

SIMULATORS = {
    "blade": "rulcore.simulate.blade:Blades",
    "steel": "rulcore.simulate.steel:SteelCreep",
    "ar": "rulcore.simulate.autoregressive:AutoregressiveFleet",
    "fleet": "rulcore.simulate.multisensor:MultiSensorFleet",
}


def simulate(kind: str, units: int, /, *, seed: int = 0, **settings: Any) -> "Fleet":
    """A fleet run to failure. Unit k is the same whatever the number of units."""
    if kind not in SIMULATORS:
        raise InputError(f"There is no simulator {kind!r}. {suggest(kind, SIMULATORS)}")
    if units < 1:
        raise InputError(f"The number of units must be at least 1, not {units}.")
    return resolve_name(SIMULATORS[kind]).parse(settings, f"Simulator {kind}").simulate(units, seed)
