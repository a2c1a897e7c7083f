"""A note is a sentence that knows its kind and the figures in it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

Fields = Mapping[str, str | float]


class Note(str):
    """It is a `str`, so a model may give plain text, which has no kind."""

    kind: str
    fields: Fields
    #: It says how a method works and needs no action, so a first screen may leave it out.
    is_routine: bool

    def __new__(
        cls, text: str, kind: str = "", fields: Fields | None = None, is_routine: bool = False
    ) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.fields, note.is_routine = kind, fields or {}, is_routine
        return note

    @staticmethod
    def of(text: str) -> "Note":
        return text if isinstance(text, Note) else Note(text)

    def about(self, subject: str) -> "Note":
        """The same note, headed by the model or series that it concerns."""
        fields = {**self.fields, "about": subject}
        return Note(f"{subject}: {self}", self.kind, fields, self.is_routine)


@dataclass(frozen=True)
class Kind:
    """Call it with its fields to get a note. `sentence` is a format string of those."""

    name: str
    sentence: str
    is_routine: bool = False

    def __call__(self, **fields: Any) -> Note:
        plain = {
            name: float(value) if isinstance(value, int | float) else str(value)
            for name, value in fields.items()
        }
        return Note(self.sentence.format(**fields).strip(), self.name, plain, self.is_routine)


def kinds(notes: tuple[str, ...]) -> set[str]:
    return {Note.of(each).kind for each in notes}
