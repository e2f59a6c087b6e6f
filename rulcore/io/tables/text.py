"""Delimited text, in whatever encoding and dialect it was saved."""

import codecs
import csv
import io
import logging
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from rulcore.errors import InputError
from rulcore.io.tables.header import HEAD, Header
from rulcore.io.tables.limits import LONGEST_LINE, require_few_columns, require_within
from rulcore.io.tables.numbers import ANY_NUMBER
from rulcore.io.tables.table import Table

log = logging.getLogger(__name__)

DELIMITERS = "\t;|,"  # of two that split the lines as evenly, the first is likelier
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(content: bytes, source: str) -> Table:
    content = _as_utf8(content, source).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = content.rstrip(b"\x1a")  # how DOS ends a file
    if not (lines := _first_lines(content, source)):
        raise InputError(f"{source} is empty.")
    if re.match(r"(?i)\s*<(!doctype|html|\?xml|table)|\s*\[?\s*\{", next(iter(lines.values()))):
        raise InputError(f"{source} is a web page, XML or JSON, not a table. Export it as CSV.")
    delimiter = _delimiter(list(lines.values())[-HEAD // 2 :])
    if delimiter == " ":
        content = re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t]{2,}|\t", b" ", content))
    elif f'{delimiter} "'.encode() in content or f"{delimiter}  ".encode() in content:
        content = re.sub(rb'(?<=[%b]) +"' % delimiter.encode(), b'"', content)

    rows = _first_rows(content, delimiter)
    if not rows:
        raise InputError(f"{source} is empty.")
    require_few_columns(max(map(len, rows.values())), source)
    header = Header.find(list(rows.values()))
    data = dict(islice(rows.items(), header.start, None))
    if not data:
        raise InputError(f"{source} has no rows of data.")
    width = _commonest(map(len, data.values()))[0]
    row_names = [cells[0] for cells in data.values()]
    if 0 < len(header.cells) == width - 1 and row_names == [str(i + 1) for i in range(len(data))]:
        header = Header(["", *header.cells], header.start)  # R leaves out the name of its index
    body = _Body(source, delimiter, len(header.cells) or width, _used(header.cells))
    return Table(
        source, header.applied(body.read(content, min(data), width), source), "line", delimiter
    )


class _Body:
    """The rows below the header. Arrow reads those of the usual width; the rest are looked at."""

    def __init__(self, source: str, delimiter: str, width: int, named: int) -> None:
        self._source, self._delimiter = source, delimiter
        self._width, self._fewest = width, named or width

    def read(self, content: bytes, first_line: int, usual_width: int) -> pd.DataFrame:
        start = sum(map(len, islice(io.BytesIO(content), first_line - 1)))
        odd: dict[int, str] = {}

        def set_aside(row: pyarrow.csv.InvalidRow) -> str:
            odd[first_line + row.number - 1] = row.text
            return "skip"

        names = [str(position) for position in range(usual_width)]
        frame: pd.DataFrame = pyarrow.csv.read_csv(
            pa.py_buffer(content)[start:],
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=4 * LONGEST_LINE, column_names=names
            ),
            pyarrow.csv.ParseOptions(
                delimiter=self._delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        ).to_pandas()
        lines = np.arange(first_line, first_line + len(frame) + len(odd))
        frame = frame.set_axis(np.setdiff1d(lines, list(odd), assume_unique=True))
        if len(lines) < content.count(b"\n", start, -1) + 1:
            self._refuse_open_quotes(frame)
        if usual_width < self._fewest:
            raise self._misfit(int(frame.index[0]), usual_width)
        for name in names[self._width :]:
            if (beyond := frame.pop(name).str.strip() != "").any():
                raise self._misfit(frame.index[beyond][0], usual_width)
        return self._with_odd_rows(frame, odd) if odd else frame

    def _with_odd_rows(self, frame: pd.DataFrame, odd: dict[int, str]) -> pd.DataFrame:
        """A short row is refused, since nothing says which cell it lacks."""
        rows, width = {}, frame.shape[1]
        for line, text in odd.items():
            cells = _split(text, self._delimiter)
            if not any(cells) or _is_comment(text):
                continue
            is_footer = line > frame.index.max() and len(cells) == 1 and " " in cells[0]
            if _used(cells) > width or (len(cells) < self._fewest and not is_footer):
                raise self._misfit(line, len(cells))
            rows[line] = [*cells, *[""] * width][:width]
        mended = pd.DataFrame(list(rows.values()), list(rows), frame.columns, dtype="str")
        return pd.concat([frame, mended]).sort_index() if rows else frame

    def _refuse_open_quotes(self, frame: pd.DataFrame) -> None:
        whole_row = rf"\n(?:[^\n]*[{self._delimiter}]){{{min(frame.shape[1] - 1, 100)}}}"
        for name in frame:
            if (swallowed := frame[name].str.contains(whole_row)).any():
                raise InputError(
                    f"{self._source}, line {swallowed.idxmax()}: a quotation mark is not closed, "
                    "so the lines below are taken as one cell. Close it or remove it."
                )

    def _misfit(self, line: int, cells: int) -> InputError:
        return InputError(
            f"{self._source}, line {line} has {cells} cells, but the table has {self._fewest} "
            "columns. Give each row every column, and check that the file is not cut off."
        )


def _as_utf8(content: bytes, source: str) -> bytes:
    encoding = next((name for mark, name in MARKS.items() if content.startswith(mark)), None)
    for start, name in enumerate(("utf-16-be", "utf-16-le")):  # with no mark
        high, low = content[start:200:2], content[1 - start : 200 : 2]
        if not encoding and 2 * high.count(0) > len(high) and 0 not in low:
            encoding = name
    if encoding:
        try:
            content = content.decode(encoding).encode()
        except UnicodeError:
            raise InputError(f"{source} is cut off or damaged. Export it again.") from None
    if b"\0" in content:
        raise InputError(f"{source} is not text, Parquet or an xlsx workbook. Save it as CSV.")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        content.isascii() or content.decode()
    except UnicodeDecodeError:
        log.info("%s is not UTF-8, and is read as Windows-1252.", source)
        return content.decode("cp1252", errors="replace").encode()
    return content


def _first_lines(content: bytes, source: str) -> dict[int, str]:
    numbered = enumerate(io.BytesIO(content), 1)
    lines = dict(islice(((n, line) for n, line in numbered if line.strip()), HEAD))
    longest = max(map(len, lines.values()), default=0)
    require_within(
        LONGEST_LINE, longest, "bytes in a line", source, "Give one row for each reading"
    )
    return {number: line.decode().rstrip("\n") for number, line in lines.items()}


def _first_rows(content: bytes, delimiter: str) -> dict[int, list[str]]:
    """The trimmed cells of the rows that are not blank, by the line on which each begins."""
    reader = csv.reader(map(bytes.decode, io.BytesIO(content)), delimiter=delimiter)
    rows, line = {}, 1
    for cells in reader:
        if any(map(str.strip, cells)) and not re.match("sep=.?$|```", cells[0]):
            rows[line] = [cell.strip() for cell in cells]
        if len(rows) == HEAD:
            break
        line = reader.line_num + 1
    return rows


def _delimiter(lines: list[str]) -> str:
    """The one that gives the most lines the same number of cells; else runs of spaces."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines if not _is_comment(line)] or lines

    def evenness(delimiter: str) -> int:
        return _commonest(filter(None, (line.count(delimiter) for line in bare)))[1]

    best, words = max(DELIMITERS, key=evenness), bare[-1].split()
    if (
        best == ","
        and len(words) > 2
        and all(re.fullmatch(ANY_NUMBER, w) for w in words if "," in w)
    ):
        return " " if any("," in word for word in words) or 2 * evenness(",") < len(bare) else ","
    if 3 * evenness(best) >= len(bare):
        return best
    return " " if len(words) > 1 else ";"  # one column, in which a comma is a decimal mark


def _commonest(counts: Iterable[int]) -> tuple[int, int]:
    """The commonest of the counts, and how often it occurs."""
    return next(iter(Counter(counts).most_common(1)), (0, 0))


def _split(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]


def _used(cells: Iterable[str]) -> int:
    """How many cells there are up to the last that is filled."""
    return max((position for position, cell in enumerate(cells, 1) if cell), default=0)


def _is_comment(line: str) -> bool:
    return line.startswith(("# ", "```"))
