"""A known series, written as a portal might write it. Nothing here comes from the reader."""

import csv
import io
import random
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd


class Language(NamedTuple):
    time: str
    date: str
    hour: str
    start: str
    end: str
    value: str
    other: str
    meter: str
    kind: str
    total: str
    created: str
    code_page: str


LANGUAGES = [
    Language(*words.split("|"))
    for words in (
        "Time|Date|Hour|Start|End|Import|Export|Meter|Register|Total|Created|cp1252",
        "Zeit|Datum|Stunde|Von|Bis|Bezug|Einspeisung|Zähler|Art|Summe|Erstellt|cp1252",
        "Horodate|Date|Heure|Début|Fin|Soutirage|Injection|Compteur|Sens|Total|Créé|cp1252",
        "Aika|Päivä|Tunti|Alku|Loppu|Kulutus|Tuotanto|Mittari|Laji|Yhteensä|Luotu|cp1252",
        "Czas|Dzień|Godzina|Od|Do|Pobór|Oddanie|Licznik|Rodzaj|Razem|Utworzono|cp1250",
        "Időpont|Nap|Óra|Kezdet|Vége|Vételezés|Betáplálás|Mérő|Típus|Összesen|Készült|cp1250",
        "Ώρα|Ημέρα|Ώρες|Από|Έως|Κατανάλωση|Έγχυση|Μετρητής|Είδος|Σύνολο|Έκδοση|cp1253",
        "日時|年月日|時刻|開始|終了|使用量|売電量|計器|種別|合計|作成|cp932",
        "Vrel|Osk|Plim|Agra|Zunt|Morv|Quil|Drax|Yeb|Fnor|Ulm|ascii",
    )
]
# Each zone with its days of clock change, in spring and in autumn.
ZONES = {
    "Europe/Brussels": ("2024-03-31", "2024-10-27"),
    "Europe/Dublin": ("2023-03-26", "2023-10-29"),
    "Europe/Helsinki": ("2025-03-30", "2025-10-26"),
    "America/Toronto": ("2024-03-10", "2024-11-03"),
    "Australia/Adelaide": ("2024-10-06", "2024-04-07"),
    "Asia/Tokyo": (),
    "UTC": (),
}
DATES = {
    "%Y-%m-%d": "ymd",
    "%Y/%m/%d": "ymd",
    "%Y%m%d": "ymd",
    "%Y. %m. %d.": "ymd",
    "%Y年%m月%d日": "ymd",
    "%d.%m.%Y": "dmy",
    "%d/%m/%Y": "dmy",
    "%d-%m-%Y": "dmy",
    "%d.%m.%y": "dmy",
    "%d %b %Y": "dmy",
    "%m/%d/%Y": "mdy",
}
CLOCKS = ("%H:%M", "%H:%M", "%H:%M:%S", "%H.%M", "%Hh%M", "%I:%M %p")
TIMINGS = (
    *("stamp", "stamp", "end stamp", "start and end", "range", "date and clock"),
    *("date and two clocks", "date and range", "numbered", "day per row", "unix", "excel"),
)
SHAPES = ("alone", "alone", "wide", "long", "two registers", "running total")


@dataclass
class Download:
    content: bytes
    starts: pd.DatetimeIndex
    """In the zone of the meter."""
    kwh: np.ndarray
    minutes: int
    keys: dict
    """All that reading it takes. Columns are given by position."""
    names: list
    """The header, if it has one."""
    unshown: set
    """The keys whose value no reader could tell from the file."""
    about: str


def download(seed):
    return _Writer(seed).write()


class _Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.numbers = np.random.default_rng(seed)
        pick = self.random.choice
        self.words, self.timing, self.shape = pick(LANGUAGES), pick(TIMINGS), pick(SHAPES)
        self.zone, self.minutes = pick(list(ZONES)), pick([15, 30, 60, 60])
        self.date, self.clock = pick(list(DATES)), pick(CLOCKS)
        self.separator, self.decimal = pick(",;;\t|"), pick(".,")
        self.unit = pick(["kWh", "kWh", "kW", "Wh", "W"])
        self.headed, self.grouped = self.chance(0.9), self.chance(0.2)
        if self.timing == "day per row":
            self.shape, self.headed = pick(["alone", "long"]), True
        if self.shape == "running total":
            self.timing, self.unit = pick(["stamp", "date and clock", "unix"]), "kWh"
        self.keys = {"separator": self.separator, "decimal": self.decimal, "unit": self.unit}
        self.keys["timezone"] = self.zone
        self.unshown = {"timezone"}
        self.step = pd.Timedelta(minutes=self.minutes)
        self.starts = self.period()

    def chance(self, share):
        return self.random.random() < share

    def period(self):
        """Whole days, half the time around a clock change."""
        # A row has no place for a repeated hour.
        changes = ZONES[self.zone][: 1 if self.timing == "day per row" else 2]
        days = self.random.randint(2, 4)
        if changes and self.chance(0.5):
            first = pd.Timestamp(self.random.choice(changes))
            first -= pd.Timedelta(days=self.random.randrange(days))
        else:
            first = pd.Timestamp(2024, self.random.choice([1, 2, 6, 7, 12]), 1)
            first += pd.Timedelta(days=self.random.randrange(31))
        ends = [day.tz_localize(self.zone) for day in (first, first + pd.Timedelta(days=days))]
        return pd.date_range(*ends, freq=self.step, inclusive="left")

    def draw(self):
        return self.numbers.integers(1, 3000, len(self.starts)) / 1000

    def text(self, kwh):
        scale = 1000 if self.unit in ("W", "Wh") else 1
        value = kwh * scale * (1 if self.unit.endswith("h") else 60 / self.minutes)
        text = f"{value:{',' if self.grouped else ''}.{0 if scale > 1 else 3}f}"
        return text.translate(str.maketrans(",.", ".,")) if self.decimal == "," else text

    def times(self, at):
        """The names and cells of the time columns."""
        words, date, clock, timing = self.words, self.date, self.clock, self.timing
        ends, form = at + self.step, f"{date} {clock}"
        self.keys |= {"time": [0], "stamps": "start"}
        if timing == "unix":
            self.keys["time_format"] = "unix"
            self.unshown.remove("timezone")
            return {words.time: [f"{stamp.timestamp():.0f}" for stamp in at]}
        if timing == "excel":
            self.keys["time_format"] = "excel"
            days = (at.tz_localize(None) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
            return {words.time: [f"{day:.8f}".replace(".", self.decimal) for day in days]}
        if timing in ("stamp", "end stamp", "start and end") and self.chance(0.35):
            self.date, form = "%Y-%m-%d", "%Y-%m-%dT%H:%M:%S%z"
            self.unshown.remove("timezone")
        self.keys["date_order"] = DATES[self.date]
        if timing in ("stamp", "end stamp", "start and end"):
            self.keys["time_format"] = form
        if timing == "stamp":
            return {words.time: at.strftime(form)}
        if timing == "end stamp":
            self.keys["stamps"] = "end"
            self.unshown.add("stamps")
            return {words.time: ends.strftime(form)}
        if timing == "start and end":
            self.keys["end"] = [1]
            del self.keys["stamps"]
            return {words.start: at.strftime(form), words.end: ends.strftime(form)}
        if timing == "range":
            del self.keys["stamps"]
            return {words.time: at.strftime(form) + " - " + ends.strftime(form)}
        columns = {words.date: at.strftime(date)}
        self.keys["time"] = [0, 1]
        if timing == "date and clock":
            self.keys["time_format"] = form
            return columns | {words.hour: at.strftime(clock)}
        del self.keys["stamps"]
        if timing == "date and two clocks":
            self.keys["end"] = [2]
            return columns | {words.start: at.strftime(clock), words.end: ends.strftime(clock)}
        if timing == "date and range":
            clock = "%H" if self.minutes == 60 and self.chance(0.5) else clock
            dash = self.random.choice(["-", " - "])
            return columns | {words.hour: at.strftime(clock) + dash + ends.strftime(clock)}
        return columns | {words.hour: [str(n + 1) for n in (at - at.normalize()) // self.step]}

    def named(self, word):
        return self.unit_style.format(word, self.unit)

    def by_step(self, kwh):
        """Names, and the rows of each stamp."""
        words, at, texts = self.words, self.starts, [self.text(value) for value in kwh]
        if self.shape == "running total":
            at = at.append(at[-1:] + self.step)
            opening = self.random.choice([0, 812.5, 48_211])
            texts = [self.text(total) for total in opening + np.append(0, kwh.cumsum())]
        columns = self.times(at)
        if self.chance(0.2):
            late = (at.tz_localize(None).normalize() + pd.Timedelta("32h10min")).strftime
            columns[words.created] = late(f"{self.date} %H:%M")
        if self.chance(0.3):
            columns[words.meter] = [self.random.choice(["541448800012", "1SAG0042"])] * len(at)
        self.keys["column"] = [len(columns)]
        others = [self.text(value) for value in self.draw()]
        if self.shape == "two registers":
            low = at.hour < 7
            columns[self.named(f"{words.value} T1")] = np.where(low, texts, "")
            columns[self.named(f"{words.value} T2")] = np.where(low, "", texts)
            self.keys["column"].append(len(columns) - 1)
        elif self.shape == "wide" and self.chance(0.5):
            columns |= {self.named(words.other): others, self.named(words.value): texts}
            self.keys["column"] = [len(columns) - 1]
        else:
            columns[self.named(words.value)] = texts
            if self.shape == "wide":
                columns[self.named(words.other)] = others
        if self.shape == "running total":
            self.keys["running_total"] = True
            del self.keys["stamps"]
        rows = [[list(map(str, row))] for row in zip(*columns.values(), strict=True)]
        if self.shape != "long":
            return list(columns), rows
        return [*columns, words.kind], self.with_other(rows, [[text] for text in others])

    def by_day(self, kwh):
        count, words = 1440 // self.minutes, self.words
        bounds = pd.date_range("2024-01-01", periods=count + 1, freq=self.step).strftime("%H:%M")
        labels = self.random.choice(
            [bounds[:-1], [*bounds[1:-1], "24:00"], bounds[:-1] + "-" + bounds[1:]]
        )

        def spread(values):
            days = {}
            for stamp, value in zip(self.starts, values, strict=True):
                cells = days.setdefault(stamp.strftime(self.date), [""] * count)
                cells[(stamp.hour * 60 + stamp.minute) // self.minutes] = self.text(value)
            return days

        self.keys |= {"time": [0], "date_order": DATES[self.date]}
        self.unshown.add("unit")
        rows = [[[day, *cells]] for day, cells in spread(kwh).items()]
        if self.shape != "long":
            return [words.date, *labels], rows
        others = spread(self.draw()).values()
        return [words.date, *labels, words.kind], self.with_other(rows, others)

    def with_other(self, groups, others):
        """Add the rows of a second register or meter, and a last column to tell them apart."""
        words = self.words
        ours, theirs = self.random.choice(
            [(words.value, words.other), ("1.8.0", "2.8.0"), ("70012", "70013")]
        )
        self.label = ours
        return [
            self.random.sample([[*row, ours], [*row[: -len(other)], *other, theirs]], 2)
            for (row,), other in zip(groups, others, strict=True)
        ]

    def write(self):
        words, keys, kwh = self.words, self.keys, self.draw()
        self.unit_style = self.random.choice(["{} ({})", "{} [{}]", "{}_{}", "{} in {}", "{}"])
        if self.unit_style == "{}" or not self.headed:
            self.unshown.add("unit")
        names, groups = (self.by_day if self.timing == "day per row" else self.by_step)(kwh)
        newest_first = self.chance(0.2)
        rows = [row for group in (groups[::-1] if newest_first else groups) for row in group]
        foot = []
        if self.chance(0.25) and "column" in keys:
            total = [words.total] + [""] * (len(names) - 1)
            total[keys["column"][0]] = self.text(kwh.sum())
            foot.append(total)
        if self.chance(0.2):
            foot += [[], [f"{words.created}: 2025-11-14 09:41"]]
        if self.chance(0.2):
            # The identifier of the customer comes first.
            names, rows = [f"{words.meter} ID", *names], [["30017", *row] for row in rows]
            foot = [["", *row] if len(row) > 1 else row for row in foot]
            keys |= {key: [at + 1 for at in keys[key]] for key in self.positions()}
        for key in self.positions():
            keys[key] = keys[key][0] + 1 if len(keys[key]) == 1 else [at + 1 for at in keys[key]]
        if self.shape == "long":
            keys["where"] = {words.kind if self.headed else str(len(names)): self.label}
        titles = [[f"{words.value} 2024"], [words.meter, "541448800012"], []]
        head = titles[: self.random.choice([0, 0, 1, 2, 3])] + [names] * self.headed
        keys |= {"header": len(head) * self.headed, "rows": [len(head) + 1, len(head) + len(rows)]}
        about = f"{self.timing}, {self.shape}, {self.zone}" + ", newest first" * newest_first
        content = self.encoded(head + rows + foot)
        return Download(
            content, self.starts, kwh, self.minutes, keys, names * self.headed, self.unshown, about
        )

    def positions(self):
        return [key for key in ("time", "end", "column") if key in self.keys]

    def encoded(self, rows):
        text = io.StringIO()
        csv.writer(
            text,
            delimiter=self.separator,
            lineterminator=self.random.choice(["\n", "\r\n"]),
            quoting=csv.QUOTE_ALL if self.chance(0.15) else csv.QUOTE_MINIMAL,
        ).writerows(rows)
        encoding = self.random.choice(["utf-8", "utf-8-sig", "utf-16", self.words.code_page])
        try:
            content = text.getvalue().encode(encoding)
        except UnicodeEncodeError:
            return text.getvalue().encode()
        if not encoding.startswith("utf"):
            self.keys["encoding"] = encoding
        return content
