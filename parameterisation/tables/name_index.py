"""Finding the rows of a table by name, as the diet table refers to those of the species table."""

from ...engine.common.errors import suggestion
from ...engine.common.names import name_key
from .table import Row, Table

# A hint searches every name, so in a table full of unknown names only the first few get one.
_MOST_HINTS = 20


class NameIndex:
    """The names in one column of a table, and their rows. A name that is blank or repeated is a fault."""

    def __init__(self, table: Table, column: str) -> None:
        self.table = table
        self.rows: list[Row] = []
        self.names: list[str] = []
        self._index: dict[str, int] = {}
        self._hints: dict[str, str] = {}
        for row in table:
            name = row.text(column, required=True)
            earlier = self.get(name)
            if earlier is not None:
                row.fault(column, f"'{name}' is already in row {self.rows[earlier].label}. Keep one row for each.")
            elif name:
                self._index[name_key(name)] = len(self.rows)
                self.rows.append(row)
                self.names.append(name)

    def get(self, name: str) -> int | None:
        """Return the index of a name, whatever its case and spacing, or None if it is unknown."""
        return self._index.get(name_key(name))

    def find(self, row: Row, column: str) -> int | None:
        """Return the index of the name in a cell of another table. If it is unknown, record a fault and return None."""
        name = row.text(column, required=True)
        index = self.get(name)
        if name and index is None:
            if name not in self._hints and len(self._hints) < _MOST_HINTS:
                self._hints[name] = suggestion(name, self.names)
            hint = self._hints.get(name, "")
            row.fault(column, f"'{name}' is not in {self.table.name}. {hint}Correct the name, or add it there.")
        return index
