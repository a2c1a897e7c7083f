"""Notes as messages. The contract has their text in one list, and their kinds in another."""

from collections.abc import Iterable

from oilcast.notes.note import Note
from oilcast.v1 import forecast_pb2 as pb


def kinds_to_messages(notes: Iterable[str]) -> list[pb.NoteKind]:
    return [
        pb.NoteKind(
            index=index,
            kind=note.kind,
            routine=note.is_routine,
            texts={name: x for name, x in note.fields.items() if isinstance(x, str)},
            numbers={name: x for name, x in note.fields.items() if not isinstance(x, str)},
        )
        for index, note in enumerate(notes)
        if isinstance(note, Note) and note.kind
    ]


def notes_from_messages(texts: Iterable[str], kinds: Iterable[pb.NoteKind]) -> tuple[str, ...]:
    notes = list(texts)
    for each in kinds:
        fields: dict[str, str | float] = {**each.texts, **each.numbers}
        notes[each.index] = Note(notes[each.index], each.kind, fields, each.routine)
    return tuple(notes)
