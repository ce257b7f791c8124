"""The HTML with which a web or a model shows itself in a notebook."""

from collections.abc import Mapping
from html import escape

_LEFT_ALIGNED = 'style="text-align: left"'
# These classes keep a notebook from reading the dollar signs in a name as mathematics.
_NO_MATHEMATICS = 'class="tex2jax_ignore mathjax_ignore"'


def html_table(title: str, facts: Mapping[str, object]) -> str:
    """Return an HTML table with a row for each fact and its label. A fact that is an empty text is left out."""
    rows = ""
    for label, fact in facts.items():
        if fact != "":
            rows += f"<tr><th {_LEFT_ALIGNED}>{escape(label)}</th><td {_LEFT_ALIGNED}>{escape(str(fact))}</td></tr>"
    return f"<table {_NO_MATHEMATICS}><caption>{escape(title)}</caption>{rows}</table>"
