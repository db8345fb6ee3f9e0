"""What a file leaves open, asked all at once."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from linotariff.errors import InputError


class Reply(NamedTuple):
    keys: Mapping[str, Any]
    """The keys of the series that give this answer."""
    meaning: str = ""


class Question(NamedTuple):
    text: str
    replies: Sequence[Reply]


class AmbiguousFileError(InputError):
    """A file can be read in several ways. Taking a reply to each question settles it."""

    def __init__(self, place: str, questions: Sequence[Question]) -> None:
        self.place, self.questions = place, questions
        lines = [f"{place} can be read in more than one way. Add keys that answer this:"]
        for question in questions:
            lines.append(f"- {question.text}")
            for keys, meaning in question.replies:
                lines.append(f"    {as_toml(keys)}" + (f"  # {meaning}" if meaning else ""))
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        return AmbiguousFileError, (self.place, self.questions)


def as_toml(keys: Mapping[str, Any]) -> str:
    """The inside of an inline table."""

    def text(value: Any) -> str:
        if isinstance(value, Mapping):
            return f"{{ {as_toml(value)} }}"
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(text, value))}]"
        return json.dumps(value, ensure_ascii=False)

    return ", ".join(
        f"{key if key.isascii() and key.isidentifier() else text(key)} = {text(value)}"
        for key, value in keys.items()
    )
