"""The largest data that ecolab takes. Each limit is far above any real study, and is checked before the work."""

from .errors import DataError

MAX_FILE_BYTES = 250_000_000
MAX_OCCASIONS = 5000
MAX_ROWS = 5_000_000  # of a file, and so animals with a record of their own
MAX_CELLS = 100_000_000  # rows times columns of a file; records or series times occasions


def check_occasions(count: int) -> None:
    if not 0 < count <= MAX_OCCASIONS:
        raise DataError(f"The data have {count:,} occasions; ecolab takes 1 to {MAX_OCCASIONS:,}.")


def check_size(rows: int, columns: int, row_name: str = "rows", column_name: str = "columns") -> None:
    if rows > MAX_ROWS:
        raise DataError(f"The data have over {MAX_ROWS:,} {row_name}, which is ecolab's limit. Split them up.")
    if rows * columns > MAX_CELLS:
        raise DataError(
            f"{rows:,} {row_name} by {columns:,} {column_name} is over ecolab's limit of {MAX_CELLS:,} cells. "
            "Split the data by site, species or year."
        )
