"""The resources of a Green Button feed, and how they belong together."""

import re
from bisect import bisect
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from math import isfinite, nan
from pathlib import Path

from linotariff.errors import InputError
from linotariff.series.files.xml_stream import walk_xml

POINT, METERED, TYPE, BLOCK, CLOCK = _KINDS = (
    "usagepoint",
    "meterreading",
    "readingtype",
    "intervalblock",
    "localtimeparameters",
)
READING_FIELDS = ("line", "start", "duration", "value", "quality", "poweroftenmultiplier")
_COLUMNS = {name: at for at, name in enumerate(READING_FIELDS) if at}
_QUALITY = _COLUMNS["quality"]
DOUBTFUL = {
    7: "edited",
    8: "estimated",
    9: "estimated",
    10: "questionable",
    11: "derived",
    12: "forecast",
    13: "mixed",
    15: "normalised",
}
"""The codes of quality that mark a value as not measured."""


@dataclass
class FeedEntry:
    title: str = ""
    links: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))


@dataclass(eq=False)
class Resource:
    kind: str
    line: int
    position: int
    entry: FeedEntry
    fields: dict[str, str] = field(default_factory=dict)
    readings: list[list[float]] = field(default_factory=list)
    """Each has READING_FIELDS, with NaN for those that it lacks."""

    @property
    def address(self) -> str:
        return next(iter(self.entry.links["self"]), "")

    def number(self, name: str, path: Path) -> int | None:
        text = self.fields.get(name)
        if text and not re.fullmatch(r"[-+]?\d{1,12}", text):
            raise InputError(
                f"{path}, line {self.line}: its {name} is {text!r}, not a whole number. Mend it."
            )
        return int(text) if text else None


class Feed:
    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        self.resources: dict[str, list[Resource]] = {kind: [] for kind in _KINDS}
        self._entry = FeedEntry()
        self._open: list[Resource] = []
        self._reading: list[float] | None = None
        self._count = 0
        walk_xml(text, path, self._opened, self._closed)

    def owners(self, kind: str, owner_kind: str) -> dict[Resource, Resource | None]:
        """The owner of each resource of a kind: by its links, or else by the file's order."""
        candidates, found = self.resources[owner_kind], {}
        by_link = defaultdict(list)
        for owner in candidates:
            for link in {owner.address, *owner.entry.links["related"]} - {""}:
                by_link[link].append(owner)
        for resource in self.resources[kind]:
            links = resource.entry.links
            names = [*links["up"], *_ancestors(resource.address), *links["related"]]
            linked = next((by_link[name] for name in names if name in by_link), candidates)
            found[resource] = self._heading(resource, linked)
        return found

    def description(self, resource: Resource, kind: str) -> Resource | None:
        """The reading type or the clock of a resource, if the file leaves no doubt."""
        candidates, related = self.resources[kind], resource.entry.links["related"]
        peers = self.resources[resource.kind]
        linked = [
            one
            for one in candidates
            if one.address in related
            or one.entry is resource.entry
            or resource.address in (*one.entry.links["related"], *_ancestors(one.address))
        ]
        if not linked and len(peers) > 1 and any(kind in link for link in related):
            return None  # It names one that is not in the file.
        candidates = linked or candidates
        if all(one.fields == candidates[0].fields for one in candidates):
            return next(iter(candidates), None)
        peers = [peer for peer in peers if not linked or peer.entry.links["related"] == related]
        both = sorted([*peers, *candidates], key=lambda one: one.position)
        in_pairs = len(peers) == len(candidates) and all(
            one.kind != other.kind for one, other in zip(both[::2], both[1::2], strict=True)
        )
        return candidates[peers.index(resource)] if in_pairs else None

    def _heading(self, resource: Resource, owners: list[Resource]) -> Resource | None:
        """The owner above it, if each owner is followed by resources of its own."""
        if len(owners) < 2:
            return next(iter(owners), None)
        positions = [one.position for one in self.resources[resource.kind]]
        before = [bisect(positions, owner.position) for owner in owners]
        one_address = owners[0].address and len({owner.address for owner in owners}) == 1
        if one_address and all(_same(owner, owners[0]) for owner in owners):
            return next((o for o in owners[::-1] if o.position < resource.position), owners[0])
        if before[0] or len({*before, len(positions)}) <= len(owners):
            raise InputError(
                f"{self.path}, line {resource.line}: no link says which of the file's meters or "
                "channels this belongs to. Download one at a time."
            )
        return next(owner for owner in owners[::-1] if owner.position < resource.position)

    def _opened(self, name: str, attributes: dict[str, str], line: int) -> None:
        if name == "intervalreading":
            if not self._open or self._open[-1].kind != BLOCK:
                raise ValueError("an IntervalReading is outside any IntervalBlock")
            self._reading = [line, nan, nan, nan, nan, nan]
            self._open[-1].readings.append(self._reading)
        elif name in self.resources:
            self._count += 1
            self._open.append(Resource(name, line, self._count, self._entry))
            self.resources[name].append(self._open[-1])
        elif name == "entry":
            self._entry = FeedEntry()
        elif name == "link" and (href := _address(attributes.get("href", ""))):
            self._entry.links[attributes.get("rel", "")].append(href)

    def _closed(self, name: str, text: str) -> None:
        if name == "intervalreading":
            self._reading = None
        elif name in self.resources:
            self._open.pop()
        elif self._reading is not None:
            at = _COLUMNS.get(name)
            if at and text and (at != _QUALITY or self._reading[at] not in DOUBTFUL):
                self._reading[at] = _number(name, text)
        elif self._open:
            if text:
                self._open[-1].fields.setdefault(name, text)
        elif name == "title":
            self._entry.title = text
        elif name == "entry":
            self._entry = FeedEntry()


def _same(one: Resource, other: Resource) -> bool:
    return one.fields == other.fields and one.entry == other.entry


def _number(name: str, text: str) -> float:
    with suppress(ValueError):
        if isfinite(number := float(text)):
            return number
    if name == "quality":
        return 0 if text.lower().startswith(("valid", "verified", "raw", "revenue")) else 10
    raise ValueError(f"the {name} {text[:30]!r} is not a number")


def _address(href: str) -> str:
    """One file may give an address both in full and from the root of its resources."""
    return re.sub(r"^(.*/resource/|\w+://[^/]*)", "", href.strip().lower()[:2000]).strip("/")


def _ancestors(address: str) -> list[str]:
    parts = address.split("/")
    return ["/".join(parts[:end]) for end in range(len(parts), 0, -1)] if address else []
