"""Saving a web in a random mixture of the forms that spreadsheets, R and people give it."""

import csv
import io
import unicodedata

import pandas as pd
import tomli_w

ACCENTS = {
    "utf-8": "Żółw ñandú",
    "utf-8-sig": "Čáp bílý",
    "utf-16": "Écureuil",
    "utf-16-le": "Łoś",
    "cp1250": "Żółw błotny",
    "cp1252": "Mésange à tête",
}
UNITS = {"g/ha": 1, "G / HA": 1, "kg/km²": 0.1, "kg km-2": 0.1, "g/m2": 1e-4}


class Saver:
    def __init__(self, random):
        self.random = random
        self.encoding = random.choice(list(ACCENTS))

    def shown(self, name):
        """As the species table writes it."""
        return f"{ACCENTS[self.encoding]} {name}"

    def respelt(self, name):
        name = self.random.choice([str, str.lower, lambda text: text.replace(" ", "_"), " {} ".format])(
            self.shown(name)
        )
        return unicodedata.normalize("NFD", name) if "utf" in self.encoding and self.random.random() < 0.3 else name

    def word(self, text):
        text = {"body_mass_g": "Body mass (g)"}.get(text, text) if self.random.random() < 0.5 else text
        return self.random.choice([str, str.upper, lambda own: own.replace("_", " ").title()])(text)

    def tables(self, records, seasons):
        """By name: the rows, with a header first."""
        random, diet = self.random, records["diet"]
        species = [
            row | {"species": self.shown(row["species"]), "role": self.word(row["role"])} for row in records["species"]
        ]
        biomass = []
        for row in records["biomass"]:
            unit = random.choice(list(UNITS))
            values = {key: value * UNITS[unit] for key, value in row.items() if key not in ("species", "unit")}
            biomass.append(({"species": self.respelt(row["species"]), "unit": unit}, values))
        if random.random() < 0.5:
            biomass_rows = [who | values for who, values in biomass]
        else:
            biomass_rows = [
                who | {"census": self.word(key), "biomass": value}
                for who, values in biomass
                for key, value in values.items()
            ]
        tables = {"species": self.rows(species), "biomass": self.rows(biomass_rows)}

        sign = random.choice(["", "%"])

        def share(value):
            return (value, sign) if value else random.choice([0.0, None, "+", "tr"])

        def pair(row):
            return {"predator": self.respelt(row["predator"]), "prey": self.respelt(row["prey"])}

        form = random.choice(["wide", "long", "matrix"])
        if form == "wide":
            tables["diet"] = self.rows([pair(row) | {season: share(row[season]) for season in seasons} for row in diet])
        elif form == "long":
            tables["diet"] = self.rows(
                [pair(row) | {"season": self.word(own), "share": share(row[own])} for row in diet for own in seasons]
            )
        for season in seasons if form == "matrix" else ():
            down, across = random.sample(["predator", "prey"], 2)
            cells = {(row[down], row[across]): share(row[season]) for row in diet}
            names, columns = (list(dict.fromkeys(row[side] for row in diet)) for side in (down, across))
            has_true_prey = any(not row["prey"].startswith("hunter") for row in diet)
            corner = random.choice(["", "species"]) if has_true_prey else down
            lines = [[self.respelt(name), *(cells.get((name, column)) for column in columns)] for name in names]
            tables[f"diet_{season}"] = [[corner, *map(self.respelt, columns)], *lines]
        return tables

    def rows(self, records):
        headers = list(dict.fromkeys(key for record in records for key in record))
        self.random.shuffle(headers)
        lines = [[record.get(header) for header in headers] for record in records]
        self.random.shuffle(lines)
        return [list(map(self.word, headers)), *lines]

    def padded(self, rows):
        """With a title, and empty rows and columns."""
        random = self.random
        gap = random.randrange(len(rows[0]) + 1) if random.random() < 0.3 else None
        rows = [row if gap is None else [*row[:gap], "", *row[gap:]] for row in rows]
        if random.random() < 0.3:
            rows.insert(random.randrange(1, len(rows) + 1), [""] * len(rows[0]))
        return (
            random.choice(
                [[], [["Survey of 1996; second draft, revised"], []], [["# species and role, by the authors"]]]
            )
            + rows
        )

    def text(self, rows):
        random = self.random
        delimiter, mark, missing = random.choice(",;\t"), random.choice(".,"), random.choice(["", "NA", "NaN", "-"])
        thousands = random.choice(["", " ", "\u00a0", {".": ",", ",": "."}[mark]])

        def written(cell):
            value, sign = cell if isinstance(cell, tuple) else (cell, "")
            if value is None or isinstance(value, str):
                return missing if value is None else value
            digits = f"{value:,.12f}".rstrip("0")
            digits += "0" * (len(digits.partition(".")[2]) in (0, 3))  # 1,234 alone would be ambiguous
            return digits.translate({ord(","): thousands, ord("."): mark}) + f" {sign}".rstrip()

        rows, from_r = [list(map(written, row)) for row in rows], random.random() < 0.25
        rows = [[str(number or ""), *row] for number, row in enumerate(rows)] if from_r else self.padded(rows)
        text, ending = io.StringIO(), random.choice(["\n", "\r\n", "\r"])
        text.write(f"sep={delimiter}{ending}" * (random.random() < 0.2))
        csv.writer(
            text, delimiter=delimiter, lineterminator=ending, quoting=csv.QUOTE_ALL if from_r else csv.QUOTE_MINIMAL
        ).writerows(rows)
        return text.getvalue()

    def save(self, records, settings, folder, kind):
        """Returns the arguments and keywords of read_web."""
        tables = self.tables(records, list(settings["seasons"]))
        if kind == "folder":
            for name, rows in tables.items():
                (folder / f"{self.word(name)}.{self.random.choice(['csv', 'CSV'])}").write_bytes(
                    self.text(rows).replace("²", "2" if self.encoding == "cp1250" else "²").encode(self.encoding)
                )
            (folder / "web.toml").write_text(tomli_w.dumps(settings))
            return [folder], {}
        tables = {
            name: [[cell[0] if isinstance(cell, tuple) else cell for cell in row] for row in rows]
            for name, rows in tables.items()
        }
        if kind == "frames":
            return [{name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}], settings
        with pd.ExcelWriter(file := folder / f"web.{kind}") as workbook:
            sheets = {self.word(name): self.padded(rows) for name, rows in tables.items()}
            sheets["Settings"] = [
                ["key", "value"],
                *([f"seasons.{name}", days] for name, days in settings["seasons"].items()),
            ]
            for name, rows in sheets.items():
                pd.DataFrame([row + [None] * (max(map(len, rows)) - len(row)) for row in rows]).to_excel(
                    workbook, sheet_name=name, header=False, index=False
                )
        return [file], {}
