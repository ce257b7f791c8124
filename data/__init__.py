"""The bundled examples: each is a folder beside this file."""

from pathlib import Path

_HERE = Path(__file__).parent


def bundled_names() -> list[str]:
    return sorted({settings.parent.name for settings in _HERE.glob("*/*.toml")})


def bundled_path(name: str) -> Path:
    return _HERE / name
