"""Seeded random field data: any calendar, eaten predators, cannibals, absences and resources."""

import numpy as np

from seasonweb.parameterisation.formats.webs.reading import web_from_records


def random_records(seed):
    """The tables as lists of rows, and the settings."""
    rng = np.random.default_rng(seed)
    days = rng.multinomial(365 - 12, np.ones(count := rng.choice([1, 2, 2, 3, 4, 12])) / count) + 12 // count
    seasons = {f"s{index}": int(length) for index, length in enumerate(days)}
    predators = [f"hunter {index}" for index in range(rng.integers(1, 11))]
    prey = [f"grazer {index}" for index in range(rng.integers(1, 13))]
    resources = [f"carrion {index}" for index in range(rng.integers(0, 3))]

    def some(low, high):
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.5g}")

    species = [
        {"species": name, "role": "prey", "group": "grazers", "body_mass_g": some(5, 5000), "growth_rate": some(0.5, 5)}
        for name in prey
    ]
    for name in predators:
        mass = some(100, 20000)
        traits = {"body_mass_g": mass, "longevity_years": some(5, 25), "birth_rate": some(0.5, 3)}
        intakes = {"daily_intake_g": float(f"{mass / 10:.5g}"), "juvenile_intake_g": float(f"{mass / 12:.5g}")}
        present = {
            f"days_{season}": int(rng.integers(0, length + 1))
            for season, length in seasons.items()
            if rng.random() < 0.3
        }
        species.append({"species": name, "role": "predator", "group": "hunters", **traits, **intakes, **present})
    species += [{"species": name, "role": "resource"} for name in resources]
    biomass = [
        {"species": name, "unit": "g/ha", "mean": some(1, 3000)}
        | {season: some(1, 3000) * (rng.random() > 0.15) for season in seasons if rng.random() < 0.7}
        for name in prey + predators
    ]
    foods = prey + predators + resources
    diet = [
        {"predator": predator, "prey": str(food)} | {season: some(1, 60) * (rng.random() > 0.2) for season in seasons}
        for predator in predators
        for food in rng.choice(foods, rng.integers(1, min(len(foods), 6) + 1), replace=False)
    ]
    return {"species": species, "biomass": biomass, "diet": diet}, {"seasons": seasons}


def random_web(seed):
    return web_from_records(*random_records(seed))
