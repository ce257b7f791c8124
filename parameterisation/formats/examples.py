"""Listing the bundled examples."""

import tomllib

from ...data import bundled_names, bundled_path, bundled_series


def examples() -> dict[str, str]:
    """The name and description of each bundled example. A name stands in place of a web, or of a series."""
    described = {}
    for name in bundled_names():
        path = bundled_path(name)
        settings = tomllib.loads((path / "web.toml" if path.is_dir() else path).read_text(encoding="utf-8"))
        variants = f" Variants: {', '.join(settings['variants'])}." if "variants" in settings else ""
        described[name] = settings["description"] + variants
    for name, table in bundled_series().items():
        described[name] = (
            "For `fit`: " + tomllib.loads(table.with_suffix(".toml").read_text(encoding="utf-8"))["description"]
        )
    return described
