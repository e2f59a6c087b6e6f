"""The form of a prior, written as text: a mean and the two kernels of equation 11."""

from dataclasses import dataclass

from rulcore.errors import suggest

NONE = "none"
KERNELS = (
    "const",
    "lin",
    "poly1",
    "poly2",
    "poly3",
    "se",
    "matern",
    "rq",
    "nn",
    "white",
    "brownian",
)
MEAN_POWERS = {
    "const": (0,),
    "lin": (1,),
    "poly1": (0, 1),
    "poly2": (0, 1, 2),
    "poly3": (0, 1, 2, 3),
}


@dataclass(frozen=True)
class Form:
    mean: str
    shared: str
    own: str

    def __str__(self) -> str:
        return f"mean={self.mean} shared={self.shared} own={self.own}"


@dataclass(frozen=True)
class Choices:
    """The candidates for each part that is left at `auto`, in the order in which they are tried."""

    own: tuple[str, ...]
    mean: tuple[str, ...]
    shared: tuple[str, ...]


def kernel_terms(expression: str) -> list[list[str]]:
    """`rq+lin*white` becomes `[["rq"], ["lin", "white"]]`, and `none` the empty sum."""
    if expression == NONE:
        return []
    terms = [[name.strip() for name in term.split("*")] for term in expression.split("+")]
    for name in (name for term in terms for name in term):
        if name not in KERNELS:
            advice = suggest(name, KERNELS)
            raise ValueError(f"{name!r} is not a kernel to join with + or *. {advice}")
    return terms
