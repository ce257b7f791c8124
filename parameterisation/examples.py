"""Listing the bundled examples."""

import tomllib

from ..data import bundled_names, bundled_path


def examples() -> dict[str, str]:
    """The name and description of each bundled example. A name can stand wherever a web is asked for."""
    described = {}
    for name in bundled_names():
        path = bundled_path(name)
        settings = tomllib.loads((path / "web.toml" if path.is_dir() else path).read_text(encoding="utf-8"))
        variants = f" Variants: {', '.join(settings['variants'])}." if "variants" in settings else ""
        described[name] = settings["description"] + variants
    return described
