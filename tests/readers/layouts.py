"""Simulated series, written in a layout that is drawn at random."""

import json

import numpy as np
import pandas as pd

WORDS = {
    "en": ("station", "date", "time", "year", "month", "day", "flow", "rain", "quality"),
    "es": ("Estación", "Fecha", "Hora", "Año", "Mes", "Día", "Caudal", "Lluvia", "Calidad"),
    "pt": ("Estação", "Data", "Hora", "Ano", "Mês", "Dia", "Vazão", "Chuva", "Qualidade"),
    "fr": ("Station", "Date", "Heure", "Année", "Mois", "Jour", "Débit", "Pluie", "Statut"),
    "de": ("Messstelle", "Datum", "Uhrzeit", "Jahr", "Monat", "Tag",
           "Abfluss", "Niederschlag", "Status"),
    "unknown": ("paikka", "pvm", "klo", "vuosi", "kk", "pv", "virtaama", "sade", "laatu"),
}  # fmt: skip
MONTHS = {
    "en": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "es": "ENE FEB MAR ABR MAY JUN JUL AGO SEP OCT NOV DIC",
    "pt": "Jan Fev Mar Abr Mai Jun Jul Ago Set Out Nov Dez",
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "de": "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    "unknown": "1 2 3 4 5 6 7 8 9 10 11 12",
}
DAYS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%Y/%m/%d", "%d-%b-%Y"]
LENGTHS = {"5min": 700, "h": 700, "6h": 500, "D": 800, "MS": 120}


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def simulated(rng):
    """One or two stations' values in a frame, and whether they are rain."""
    step, is_rain = pick(rng, "5min", "h", "6h", "D", "D", "D", "MS"), rng.random() < 0.5
    start = f"{rng.integers(1900, 2020)}-{rng.integers(1, 13):02}-{pick(rng, 1, 20)}"
    times = pd.date_range(start, periods=LENGTHS[step], freq=step)
    shape = len(times), pick(rng, 1, 1, 2)
    values = rng.gamma(0.8, pick(rng, 3, 30, 3000), shape)
    if is_rain:
        values *= rng.random(shape) < 0.4
    else:
        values = pd.DataFrame(values).ewm(alpha=0.3).mean().to_numpy() + 1
    values = values.round(pick(rng, 0, 1, 2, 3))
    values[1:-1][rng.random((shape[0] - 2, shape[1])) < pick(rng, 0, 0.03)] = np.nan
    names = pick(rng, ["9901", "9902"], ["Jaina", "Choix"], ["01234500", "01234600"])
    return pd.DataFrame(values, times, names[: shape[1]]), step, is_rain


class Writer:
    def __init__(self, rng):
        self.rng = rng
        self.frame, self.step, is_rain = simulated(rng)
        self.lang = pick(rng, *WORDS)
        keys = "station", "date", "time", "year", "month", "day", "flow", "rain", "flag"
        self.word = dict(zip(keys, WORDS[self.lang], strict=True))
        self.word["value"] = self.word["rain" if is_rain else "flow"]
        self.separator = pick(rng, ",", ",", ";", "\t", " ", "fixed")
        self.decimal = pick(rng, ".", ",") if self.separator != "," else "."
        self.gap = pick(rng, "NA", "-9999", *[""] * 2 * (self.separator != " "))
        self.shape = ""

    def cell(self, value):
        return self.gap if value != value else f"{value:.10g}".replace(".", self.decimal)

    def when(self, times):
        word, is_fine = self.word, self.step not in ("D", "MS")
        way = pick(self.rng, "whole", "whole", "ymd", "dmy")
        if way == "whole":
            form = pick(self.rng, *DAYS, *["%Y-%m"] * 3 * (self.step == "MS"))
            if is_fine and self.rng.random() < 0.4:
                return {word["date"]: times.strftime(form), word["time"]: times.strftime("%H:%M")}
            clock = pick(self.rng, " %H:%M", " %H:%M:%S", "T%H:%M:%SZ") if is_fine else ""
            return {word["date"]: times.strftime(form + clock)}
        parts = ["year", "month", "day"][: 2 if self.step == "MS" else 3][
            :: 1 if way == "ymd" else -1
        ]
        found = {word[part]: getattr(times, part) for part in parts}
        return found | ({word["time"]: times.strftime("%H:%M")} if is_fine else {})

    def extras(self, times):
        count = len(times)
        every = {
            self.word["flag"]: self.rng.choice(pick(self.rng, [1, 2, 9], ["A", "E"]), count),
            "zaehler": (times - times.min()) // (times[1] - times[0]) + 693_000,
            "k": np.full(count, 16),
        }
        return {name: cells for name, cells in every.items() if self.rng.random() < 0.25}

    def rows_of(self, name):
        series, own = self.frame[name], {}
        if self.shape == "long":
            own = self.when(series.index) | {self.word["value"]: series.map(self.cell).to_numpy()}
            return pd.DataFrame(own | self.extras(series.index))
        times, (year, month, day) = series.index, map(self.word.get, ("year", "month", "day"))
        keys = {
            "year by month": ([times.year, times.month], [year], range(1, 13)),
            "month to a row": ([times.year, times.month, times.day], [year, month], range(1, 32)),
            "day by month": ([times.year, times.day, times.month], [year, day], range(1, 13)),
        }[self.shape]  # fmt: skip
        table = series.set_axis(keys[0]).unstack().reindex(columns=keys[2]).map(self.cell)
        prefix = pick(self.rng, "", "d", self.word["value"])
        titles = (
            MONTHS[self.lang].split()
            if len(keys[2]) == 12
            else [f"{prefix}{d:02}" for d in keys[2]]
        )
        return table.set_axis(titles, axis=1).rename_axis(keys[1]).reset_index()

    def table(self):
        more = {"D": ["month to a row", "day by month"], "MS": ["year by month"]}.get(self.step, [])
        self.shape = pick(self.rng, "wide", "long", "long", *more)
        if self.shape == "wide":
            times = self.frame.index
            own = {name: column.map(self.cell).to_numpy() for name, column in self.frame.items()}
            return pd.DataFrame(self.when(times) | own | self.extras(times))
        seed, parts = self.rng.integers(2**32), []
        for name in self.frame:
            self.rng = np.random.default_rng(seed)
            parts.append(rows := self.rows_of(name))
            if len(self.frame.columns) > 1 or self.rng.random() < 0.3:
                rows.insert(0, self.word["station"], name)
        return pd.concat(parts)

    def text(self):
        table = self.table().astype(str)
        table = table[::-1] if self.rng.random() < 0.15 else table
        if self.rng.random() < 0.12:
            self.shape += ", JSON"
            rows = table.to_dict(pick(self.rng, "records", "list"))
            return json.dumps(pick(self.rng, rows, {"about": {"n": 1}, "items": rows}))
        has_header = self.rng.random() < 0.85 or self.shape != "long"
        self.shape += "" if has_header else ", headerless"
        rows = [list(table.columns)] * has_header + table.to_numpy().tolist()
        if self.separator == "fixed":
            widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
            lines = ["".join(map(str.rjust, row, widths)) for row in rows]
        else:
            lines = [self.separator.join(row) for row in rows]
        above = pick(self.rng, [], [], ["# simulated"], ["Simulated values", ""])
        return pick(self.rng, "\n", "\r\n").join([*above, *lines, ""])
