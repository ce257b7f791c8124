import pytest

import seasonweb as sw
from support.editing import edit

ODD_NAMES = {
    "Red fox": "</script><script>alert(1)</script>",
    "Kestrel": "=SUM(A1) Żuraw",
    "Skylark": r"$\frac{$ & <b>",
    "rodents": "_$x$",
}


@pytest.fixture(scope="package")
def odd_result(tmp_path_factory):
    """The meadow, with names that could be taken for markup, formulas or mathematics."""
    folder = tmp_path_factory.mktemp("odd") / "<i>web"
    sw.init(folder)
    for table in folder.glob("*.csv"):
        for name, odd in ODD_NAMES.items():
            if name in table.read_text(encoding="utf-8"):
                edit(table, name, odd)
    return sw.simulate(sw.read_model(folder), 12)
