"""Split a text into words, and tell what each could be in a unit."""

# ruff: noqa: RUF001

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

_SIZES = {
    "": "",
    "k": "k|kilo|chilo|quilo|к|кило|千|キロ",
    "M": "m|mega|méga|м|мега|兆|メガ",
    "G": "g|giga|г",
}
_WATT = "w|watts?|vatios?|вт|ватт|瓦|ワット"
_HOURS = "h|hrs?|hours?|heures?|t?ora|stunden?|uur|t?timer?|t?timmar|ч|час|г|год|时|時"
_MEASURES = {
    f"{size}{name}": f"(?:{spellings})(?:{_WATT})(?:{ending})"
    for size, spellings in _SIZES.items()
    for name, ending in (("W", "|el?|th|ac|dc"), ("Wh", f"(?:{_HOURS})(?:el?|th)?"), ("Wp", "p|c"))
}
_CURRENCIES = {
    "EUR": "€|eur|euros?|евро",
    "GBP": "£|gbp|pounds?",
    "USD": "usd",
    "PLN": "pln|zł|zl",
    "CZK": "czk|kč",
    "HUF": "huf|ft",
    "RON": "ron|lei",
    "JPY": "jpy|円",
    "RUB": "rub|руб|₽",
    "UAH": "uah|грн",
    "$": r"\$|dollars?",
    "kr": "kr|kroner|kronor",
    **{
        code.upper(): code
        for code in ("aud", "bgn", "brl", "cad", "chf", "cny", "dkk", "inr", "nok", "nzd", "sek")
    },
}
# One letter for each kind of word, so that a unit's grammar is a regular expression.
_KINDS = {
    "/": "/|per|pro|par|por|je|pr|za|за",
    # Hundredths of a currency: those that mean nothing else, and those that may.
    "C": "(?:euro?)?(?:cts?|c[eé]nt(?:s|imes?|imos?|esimi)?)|¢|pence|[øö]re|oere|rappen|snt|gbx"
    "|grosz[ey]?|коп|paise",
    "c": "c|p|gr|rp|ore|senti?|ctm|hal|bani",
    "P": r"\w*(?:prices?|preise?|pris|prijs|hinta)|prix|precio|prezzo|preço|cena|цена",
    "p": "costs?|currency|rate|tariff?",
    # Whatever these head is no active power or energy.
    "X": "[kmg]va[rh]*|varh|vah|[км]вар?ч?|%|percent|prozent|hz|[kmg]j|therms|btu|kws|kwt|kwu"
    r"|r[eé]a[ckt]ti[vef]\w*|реактив\w*|bierna|jalov\w+|apparente?|aparente"
    r"|(?:blind|schein)(?:leistung|energie|arbeit|strom|verbrauch)\w*",
    # These may be units, unless the text has another.
    "?": r"\w*watt\w+|mw\d+",
    "x": "va|var|v|m3|°[cf]",
    "S": "k|kilo|mega|milli|thousands?|millions?|tsd|mio|тыс|млн|千|万|萬|百万",
    "*": r"x|×|\*|in",
    "T": "hh|steps?|timestep|interval+e?|period|slot|half|quarter|viertelstunde|kwartier",
    "t": "min|mins|minutes?|minuten",
    "H": _HOURS,
    "N": r"\d[\d.,]*",
    "(": r"[(\[{]",
    ")": r"[)\]}]",
}
_MEANINGS = [
    *((("K" if name.endswith("p") else "U", name), text) for name, text in _MEASURES.items()),
    *((("M", name), text) for name, text in _CURRENCIES.items()),
    *(((kind, ""), text) for kind, text in _KINDS.items()),
]
_ANY = re.compile("|".join(f"({text})" for _, text in _MEANINGS))
_LATIN, _CYRILLIC = "a-zß-öø-ɏ", "\u0400-\u04ff"
_WORD = re.compile(
    # Flat W12, heater WH1 and the German week KW 12 are names.
    r"(?-i:(?:W|WH|MW|KW[ _]?)\d+(?! ?min)(?![\d.,]))|"
    rf"\bm3\b|°[cf]|[{_LATIN}]+|[{_CYRILLIC}]+|\d+(?:[.,]\d+)*|[千兆]?瓦[时時]?(?!\w)"
    r"|(?:キロ|メガ)?ワット時?|百万|[^\s_.·⋅∙•\-]",
    re.IGNORECASE,
)
_APART = re.compile(
    rf"(?<![{_LATIN}{_CYRILLIC}])(?:"
    r"([kmg]?w|[км]?вт)[\s_.·⋅∙•*×-]{1,3}(?=(?:hr?|ч|час|год)(?![^\W_]))"
    r"|((?:(?:kilo|mega)[ -]?)?(?:watt|vatio)s?)[\s_-](?=(?:hour|heure|hora)s?(?![^\W_]))"
    r"|(kilo|mega)[ -](?=watt))",
    re.IGNORECASE,
)
_RUN_TOGETHER = re.compile(
    r"((?i:kwh(?!rs?\b|el?\b|th\b))|MWh|(?<=[a-z]{2})(?:kW|MW|(?<![km])Wh?)(?![a-z])"
    r"|(?<![A-Za-z])(?:kW|MW|Wh)(?=[A-Z][a-z]{2})|k(?i:varh?|vah)(?![a-z])|kVA(?![a-zRH])"
    r"|(?<=[a-z])(?:EUR|DKK|NOK|SEK|GBP|USD|Eur|Cents?|Ct|Pence|Per)(?![a-z]))"
)


class Word(NamedTuple):
    kind: str
    """U: power or energy. K: peak power. M: a currency. A key of `_KINDS`, or else w."""
    name: str
    """Its usual spelling."""
    text: str


@lru_cache(maxsize=4096)
def _word(text: str) -> Word:
    found = _ANY.fullmatch(text.lower())
    kind, name = _MEANINGS[found.lastindex - 1][0] if found and found.lastindex else ("w", "")
    if text == "GBp":
        return Word("C", "p", text)
    # "mW" is a milliwatt; "mw" and "MW" are how people write megawatts.
    if kind == "U" and text.startswith(("mW", "мВт")):
        return Word("X", text, text)
    # These are words, and no watts with an ending.
    if text.lower() in {"we", "wel", "wth", "wc", "wac", "wdc", "whe", "whel"}:
        return Word("w", text, text)
    return Word(kind, name or text, text)


def words_of(text: str) -> list[Word]:
    text = re.sub(r"(?<![^\W_])c ?(?=[€$]|EUR)", "ct ", text)
    text = _APART.sub(
        lambda found: re.sub("[ -]", "", found[1] or found[2] or found[3]),
        unicodedata.normalize("NFKC", text),
    )
    return [_word(word) for word in _WORD.findall(_RUN_TOGETHER.sub(r" \1 ", text))]
