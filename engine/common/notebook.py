"""How an object shows itself in a notebook."""

from collections.abc import Mapping
from html import escape


def html_table(title: str, facts: Mapping[str, object]) -> str:
    """Facts with no value are left out. The classes keep a name's dollar signs from being read as mathematics."""
    left = 'style="text-align: left"'
    rows = "".join(
        f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(str(fact))}</td></tr>"
        for label, fact in facts.items()
        if fact != ""
    )
    return f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(title)}</caption>{rows}</table>'
