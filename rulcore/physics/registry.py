"""Finding a law by its name: one that ships with rulcore, or a user's own as `module:Class`."""

import re
from collections.abc import Iterator
from pkgutil import resolve_name
from typing import Any

from rulcore.errors import InputError, suggest
from rulcore.physics.base import Physics
from rulcore.physics.drift import ExponentialDrift, LinearDrift, ParisLaw
from rulcore.physics.norton import NortonCreep

LAWS: dict[str, type[Physics]] = {
    "linear": LinearDrift,
    "exponential": ExponentialDrift,
    "paris": ParisLaw,
    "norton": NortonCreep,
}
IMPORTABLE = re.compile(r"[^\W_]\w*(\.[^\W_]\w*)*:\w+")  # not `package.__main__`, a program


def name_of(law: type[Physics]) -> str:
    shipped = (name for name, candidate in LAWS.items() if candidate is law)
    return next(shipped, f"{law.__module__}:{law.__qualname__}")


def law_named(name: str) -> type[Physics]:
    defined = {name_of(law): law for law in _descendants(Physics)}
    if name in defined:
        return defined[name]
    if ":" not in name:
        raise InputError(
            f"There is no physics {name!r}. {suggest(name, ['auto', *LAWS])} "
            "Name your own as module:Class."
        )
    remedy = "Define it at the top level of a module, and put that module's folder in PYTHONPATH."
    if not IMPORTABLE.fullmatch(name):
        raise InputError(f"The physics {name!r} is not defined in this program. {remedy}")
    try:
        law = resolve_name(name)
    except (ImportError, AttributeError) as error:
        raise InputError(f"Cannot import the physics {name!r}: {error}. {remedy}") from None
    if not (isinstance(law, type) and issubclass(law, Physics)):
        raise InputError(f"{name} is not a subclass of rulcore.Physics.")
    return law


def _descendants(law: type[Any]) -> Iterator[type[Physics]]:
    for child in law.__subclasses__():
        yield child
        yield from _descendants(child)
