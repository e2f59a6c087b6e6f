"""Numbers as people and their spreadsheets write them."""

import re
from typing import TYPE_CHECKING, Literal

import pyarrow as pa
import pyarrow.compute as pc

from rulcore.arrays import FloatArray

if TYPE_CHECKING:
    import pandas as pd

    Text = pd.Series[str]

DecimalMark = Literal[".", ","]

SPACERS = " '\N{RIGHT SINGLE QUOTATION MARK}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
MINUS = "\N{MINUS SIGN}\N{EN DASH}"
DASHES = f"-{MINUS}\N{EM DASH}"
MISSING = rf"(?i)|[{DASHES}]+|[?.]|n\.?a\.?|-?nan|nat|n/a|<na>|null|none|\\n|#[a-z/0]+[!?]?"
MEASURE = r"[A-Za-z%°µμ][A-Za-z%°/²³]{0,7}"  # after a number, as in 12 mm


def _written_with(mark: str, other: str) -> str:
    whole = rf"[1-9][0-9]{{0,2}}(?:[{other}{SPACERS}][0-9]{{3}})+|[0-9]+"
    return rf"[+-]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"


NUMBER: dict[DecimalMark, str] = {".": _written_with(".", ","), ",": _written_with(",", ".")}
ANY_NUMBER = rf"[(<>{MINUS}]?(?:{NUMBER['.']}|{NUMBER[',']})[)-]?(?: ?{MEASURE})?"


def plain_numbers(text: "Text") -> FloatArray | None:
    """The quick way, for a column as programs write it. None if any cell is otherwise."""
    cells = pa.array(text)
    try:
        return pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64()).to_numpy(False)
    except pa.ArrowInvalid:
        return None


def tidied(text: "Text") -> "Text":
    """With plain minus signs, no unit of measure that all cells share, and "" where missing."""
    text = text.mask(text.str.fullmatch(MISSING), "")
    filled = text[text != ""]
    measure = re.search(rf"[0-9] ?({MEASURE})$", filled.iloc[0]) if len(filled) else None
    if measure and filled.str.endswith(measure[1]).all():
        text = text.str.removesuffix(measure[1]).str.rstrip()
    for negative in (rf"^[{MINUS}](.*)$", r"^\((.*)\)$", r"^(.*)-$"):
        text = text.str.replace(negative, r"-\1", regex=True)
    return text


def marks_shown(text: "Text") -> list[DecimalMark]:
    """The decimal marks that some cell can only be read with, the commoner first."""
    point, comma = (text.str.fullmatch(pattern) for pattern in NUMBER.values())
    counts: dict[DecimalMark, int] = {".": (point & ~comma).sum(), ",": (comma & ~point).sum()}
    return sorted((mark for mark in counts if counts[mark]), key=lambda mark: -counts[mark])


def parsed(text: "Text", mark: DecimalMark) -> FloatArray:
    """Each cell is empty, or a `NUMBER` with this mark."""
    grouping = "," if mark == "." else "."
    plain = text.str.replace(f"[{grouping}{SPACERS}]", "", regex=True).str.replace(mark, ".")
    values = plain_numbers(plain)
    assert values is not None
    return values
