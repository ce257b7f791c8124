"""The bundled examples: a web is a folder beside this file, and a small model is a run file in `examples`."""

from pathlib import Path

_HERE = Path(__file__).parent


def bundled_names() -> list[str]:
    webs = sorted(settings.parent.name for settings in _HERE.glob("*/web.toml"))
    return webs + sorted(file.stem for file in _HERE.glob("examples/*.toml"))


def bundled_path(name: str) -> Path:
    return _HERE / name if (_HERE / name).is_dir() else _HERE / "examples" / f"{name}.toml"


def bundled_series() -> dict[str, Path]:
    """Time series for `fit`. Beside each table, a TOML file has its columns and credit."""
    return {file.stem: file for file in sorted(_HERE.glob("series/*.csv"))}
