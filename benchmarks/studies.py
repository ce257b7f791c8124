"""The analyses, on all cores."""

import tomllib
from pathlib import Path

from common import median_seconds, reference_web

import seasonweb as sw

FOX_STUDY = Path(__file__).parents[1] / "runs/fox-study.toml"


def first_fox_series() -> None:
    study = tomllib.loads(FOX_STUDY.read_text(encoding="utf-8"))
    for name, variant in study["variants"].items():
        if name.startswith("field"):
            vary = study["ensemble"]["vary"] | variant.get("ensemble", {}).get("vary", {})
            sw.ensemble(sw.read_model(FOX_STUDY, name), vary, study["ensemble"]["members"])


def main() -> None:
    model = sw.parameterise(reference_web())
    calls = {
        f"The annual cycle of {model.provenance.title}": lambda: sw.annual_cycle(model),
        "The removal of each of its 142 species": lambda: sw.removals(model),
        "The first series of the fox study: 4 × 5,000 members": first_fox_series,
    }
    print("\n| Analysis | Time |\n|---|---|")
    for name, seconds in median_seconds(calls, rounds=3).items():
        print(f"| {name} | {seconds:.1f} s |")


if __name__ == "__main__":
    main()
