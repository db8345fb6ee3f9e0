"""Read dates and times of day from text."""

import re

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.series.clocks.stamps import Stamps, as_time

_CLOCK = r"(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
_HALF = r"\s*(?P<half>[AaPp][Mm])?"
_OFFSET = r"\s*(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[+-])(?P<ahead>[01]\d):?(?P<ahead_minutes>\d\d)?)?"
_DATE = r"(?P<first>\d{1,4})[-/.](?P<middle>\d{1,2})[-/.](?P<last>\d{1,4})"
_STAMP = re.compile(rf"^{_DATE}(?:(?:T|,?\s+){_CLOCK}{_HALF}{_OFFSET})?$")
RANGE_END = re.compile(r"(?:\s+(?:[-\N{EN DASH}]|to)\s+|(?<=^\d\d:\d\d)-|(?<=:\d\d)/|(?<=Z)/)\d.*$")
TIME_OF_DAY = re.compile(rf"^{_CLOCK}{_HALF}(?:\s*[-\N{{EN DASH}}]\s*\d[\d: APMapm]*)?$")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_WRITTEN_OUT = (
    rf"(?i)^(?P<day>\d{{1,2}})[-. ]+{_MONTH}[-, ]+(?P<year>\d{{4}})",
    rf"(?i)^{_MONTH} (?P<day>\d{{1,2}}),? (?P<year>\d{{4}})",
)
_RESPELLINGS = {
    r"^[^\W\d]{2,10}[.,]*\s+(?=\d+[-/.]\d)": "",  # a weekday
    r"^(\d{4})(\d\d)(\d\d)[T: ]?(\d\d):?(\d\d)(?:00)?(?!\d)": r"\1-\2-\3 \4:\5",
    r"^(\d{4})(\d\d)(\d\d)$": r"\1-\2-\3",
    r"\s*\(?CEST\)?$": "+02:00",
    r"\s*\(?CET\)?$": "+01:00",
}
# Wider than what can be read, so that dates in another form are refused and not passed over.
LOOKS_DATED = re.compile(
    r"(?:[^\W\d]{2,3}[.,]*\s+)?\d{1,4}([-/.])\d{1,2}\1\d{1,4}|\d{8}[T:]\d\d"
    r"|.{0,12}\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b.*\d\d:\d\d"
    rf"|\d{{1,2}}[-. ]+{_MONTH}[-, ]+\d\d",
    re.IGNORECASE,
)
_ORDERS = {
    "ymd": {"first": "year", "middle": "month", "last": "day"},
    "dmy": {"first": "day", "middle": "month", "last": "year"},
    "mdy": {"first": "month", "middle": "day", "last": "year"},
}


def parse_stamps(texts: pd.Series, place: str, date_order: str | None) -> Stamps:
    """Stamps from text that is indexed by line number."""
    parts = _respelt(texts).str.extract(_STAMP)
    _require(parts["first"].notna(), texts, place, "is not a time stamp like 2024-01-31 17:00")
    wall = _dates(parts, texts, place, date_order) + as_time(_hours(parts, texts, place))
    zoned = parts["utc"].notna() | parts["sign"].notna()
    offsets = None
    if zoned.any():
        _require(zoned, texts, place, "has no UTC offset, while other stamps have one")
        ahead = _number(parts["ahead"]) + _number(parts["ahead_minutes"]) / 60
        offsets = np.where(parts["sign"] == "-", -ahead, ahead)
    return Stamps(wall.as_unit("ns"), offsets, lines=texts.index.to_numpy())


def _respelt(texts: pd.Series) -> pd.Series:
    """Stamps in the usual form, if the first shows that they are in another."""
    if RANGE_END.search(texts.iloc[0]):
        texts = texts.str.replace(RANGE_END, "", regex=True)
    if not _STAMP.match(texts.iloc[0]) or "CE" in "".join(texts):
        for pattern, usual in (
            *_RESPELLINGS.items(),
            *((form, _iso_date) for form in _WRITTEN_OUT),
        ):
            texts = texts.str.replace(pattern, usual, regex=True)
    return texts


def _iso_date(match: re.Match[str]) -> str:
    return f"{match['year']}-{_MONTHS.index(match['month'].lower()) + 1}-{match['day']}"


def parse_hours(texts: pd.Series, place: str) -> Floats:
    """Hours since midnight, from times of day."""
    parts = texts.str.extract(TIME_OF_DAY)
    _require(parts["hour"].notna(), texts, place, "is not a time of day like 17:00")
    return _hours(parts, texts, place)


def _hours(parts: pd.DataFrame, texts: pd.Series, place: str) -> Floats:
    hour, half = _number(parts["hour"]), parts["half"]
    hour = np.where(half.isna(), hour, hour % 12 + 12 * half.isin(["PM", "pm", "Pm", "pM"]))
    hours = hour + _number(parts["minute"]) / 60 + _number(parts["second"]) / 3600
    _require(hours <= 24, texts, place, "is later than 24:00")
    return hours


def _dates(
    parts: pd.DataFrame, texts: pd.Series, place: str, date_order: str | None
) -> pd.DatetimeIndex:
    if len(parts["first"].iloc[0]) == 4:
        orders = ["ymd"]
    else:
        orders = [date_order] if date_order else ["dmy", "mdy"]
    readings = []
    for order in orders:
        fields = parts[list(_ORDERS[order])].rename(columns=_ORDERS[order]).astype(int)
        if date_order:
            fields.loc[fields["year"] < 100, "year"] += 2000
        known = fields["year"].between(1900, 2150)
        _require(known, texts, place, "has no year of four digits in its place. Set `date_order`")
        joined = fields["year"].astype(str).str.cat(fields[["month", "day"]].astype(str), sep="-")
        readings.append(
            pd.DatetimeIndex(pd.to_datetime(joined, format="%Y-%m-%d", errors="coerce"))
        )
    best = min(readings, key=lambda dates: dates.isna().sum())
    _require(best.notna(), texts, place, "is not a date. Check it, and `date_order`")
    for other in readings:
        if not other.hasnans:
            _require(
                other == best,
                texts,
                place,
                'could have the day or the month first. Set date_order = "dmy" or "mdy"',
            )
    return best


def _number(texts: pd.Series) -> Floats:
    return np.nan_to_num(texts.to_numpy(dtype=float, na_value=np.nan))


def _require(good: np.ndarray | pd.Series, texts: pd.Series, place: str, problem: str) -> None:
    if not good.all():
        row = int(np.argmin(good))
        raise InputError(f"{place}, line {texts.index[row]}: {texts.iloc[row]!r} {problem}.")
