"""The limit on the cells of a workbook. A file of a few kilobytes can describe billions of them."""

MOST_CELLS = 5_000_000  # in all sheets, with the blanks to the left of a row's last value
MOST_ROWS = 1_048_576  # of a sheet in Excel and LibreOffice


class TooManyCellsError(Exception):
    """A workbook has more than MOST_CELLS cells."""


class CellCount:
    """Counts the cells of a workbook before they are stored."""

    def __init__(self) -> None:
        self._count = 0

    def add(self, cells: int) -> None:
        """Count more cells, and raise TooManyCellsError once they pass the limit."""
        self._count += cells
        if self._count > MOST_CELLS:
            raise TooManyCellsError
