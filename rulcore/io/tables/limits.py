"""How large an input may be. Beyond these, reading it would only end in running out of memory."""

from rulcore.errors import InputError

MEGABYTE = 10**6
MOST_BYTES = 2000 * MEGABYTE  # of text, or of a workbook's parts, once unpacked
MOST_EXPANSION = 200  # unpacked over packed size; tables of readings reach about 20
ALWAYS_UNPACKED = 50 * MEGABYTE
LONGEST_LINE = MEGABYTE
MOST_COLUMNS = 5000
MOST_CELLS = 500_000_000  # of a Parquet file that is read whole
MOST_WORKBOOK_CELLS = 20_000_000
MOST_FILES = 100_000


def most_unpacked(packed: int) -> int:
    return min(max(MOST_EXPANSION * packed, ALWAYS_UNPACKED), MOST_BYTES)


def require_within(limit: int, count: int, what: str, source: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"{source} has over {limit:,} {what}, which is the limit. {remedy}.")


def require_few_columns(count: int, source: str) -> None:
    require_within(MOST_COLUMNS, count, "columns", source, "Give one row for each reading")
