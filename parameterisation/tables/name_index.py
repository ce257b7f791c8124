"""The rows of a table by name, to which other tables refer."""

from ...engine.common.errors import suggestion
from ...engine.common.names import name_key
from .table import Row, Table


class NameIndex:
    def __init__(self, table: Table, column: str) -> None:
        self.table = table
        self.rows: list[Row] = []
        self.names: list[str] = []
        self._index: dict[str, int] = {}
        self._hints: dict[str, str] = {}
        for row in table:
            name = row.text(column, required=True)
            if (twin := self.get(name)) is not None:
                row.fault(column, f"'{name}' is already in row {self.rows[twin].label}. Keep one row for each.")
            elif name:
                self._index[name_key(name)] = len(self.rows)
                self.rows.append(row)
                self.names.append(name)

    def get(self, name: str) -> int | None:
        return self._index.get(name_key(name))

    def find(self, row: Row, column: str) -> int | None:
        """The index of the name in a cell of another table, or None with a fault."""
        name = row.text(column, required=True)
        index = self.get(name)
        if name and index is None:
            # A hint searches every name, so a table full of unknown ones gets only the first few.
            if name not in self._hints and len(self._hints) < 20:
                self._hints[name] = suggestion(name, self.names)
            hint = self._hints.get(name, "")
            row.fault(column, f"'{name}' is not in {self.table.name}. {hint}Correct the name, or add it there.")
        return index
