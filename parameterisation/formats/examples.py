"""Listing the bundled examples."""

import tomllib
from pathlib import Path

from ...data import bundled_names, bundled_path, bundled_series


def _describe_web_or_run_file(path: Path) -> str:
    """Return the description in an example's settings, followed by its variants."""
    if path.is_dir():
        path = path / "web.toml"
    settings = tomllib.loads(path.read_text(encoding="utf-8"))
    description: str = settings["description"]
    if "variants" in settings:
        description += f" Variants: {', '.join(settings['variants'])}."
    return description


def examples() -> dict[str, str]:
    """List the examples that come with seasonweb.

    Returns
    -------
    dict of str to str
        The description of each example, by its name. Use a name in place of the path of a web or of a time series.

    Examples
    --------
    >>> import seasonweb as sw
    >>> "meadow" in sw.examples()
    True
    """
    descriptions = {name: _describe_web_or_run_file(bundled_path(name)) for name in bundled_names()}
    for name, table in bundled_series().items():
        settings = tomllib.loads(table.with_suffix(".toml").read_text(encoding="utf-8"))
        descriptions[name] = f"For `fit`: {settings['description']}"
    return descriptions
