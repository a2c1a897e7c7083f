"""What a reader is told of an edition and of its series, by the command and on the page."""

from oilcast.messages.editions import Edition, Line

#: Programs read `Edition.marks`, so those keep the words with which they were released.
_PLAINER = {"made afterwards": "backdated"}


def marks(edition: Edition) -> tuple[str, ...]:
    return tuple(_PLAINER.get(mark, mark) for mark in edition.marks)


def named(edition: Edition) -> str:
    """Its id, with all that must be seen wherever it is."""
    return f"{edition.id} ({', '.join(marks(edition))})" if edition.marks else edition.id


def byline(edition: Edition) -> str:
    """Who made it and who approved it, and when. It has no capital and no full stop."""
    when = f"on {edition.published_at:%Y-%m-%d %H:%M} UTC"
    by = f" by {edition.published_by}" if edition.published_by else ""
    if edition.drafted_at is None:
        return f"published {when}{by}"
    drafted = f"drafted on {edition.drafted_at:%Y-%m-%d %H:%M} UTC{by}"
    return drafted if edition.draft else f"{drafted}, approved {when} by {edition.approved_by}"


def since(previous: Edition) -> str:
    """Heads a comparison with an earlier edition."""
    return f"Since {named(previous)}, as of {previous.as_of}"


def change_of_model(edition: Edition, previous: Edition) -> str:
    """Empty if the path is of the same model as before."""
    old, new = previous.specifications[0], edition.specifications[0]
    return "" if old == new else f"The model has changed, from {old} to {new}."


def what_changed(edition: Edition, previous: Edition) -> tuple[str, ...]:
    """In the model and the assumptions, since an earlier edition."""
    old, new = previous.assumptions, edition.assumptions
    lists = {
        "Newly assumed": [each for each in new if each not in old],
        "No longer assumed": [each for each in old if each not in new],
    }
    view = (f"{words}: {', '.join(found)}." for words, found in lists.items() if found)
    return tuple(filter(None, (change_of_model(edition, previous), *view)))


def standing(line: Line) -> str:
    """What systems get when they ask for it by name."""
    if line.latest is not None:
        return f"The latest edition of '{line.name}' is {line.latest.id}."
    state = "are all withdrawn" if line.editions else "have not been approved"
    return f"The editions of '{line.name}' {state}, so systems get none."


def rules(line: Line) -> tuple[str, ...]:
    if line.rules.second_person:
        rule = "Every edition is a draft until someone other than its publisher approves it."
    else:
        most = line.rules.max_move_percent
        rule = f"The scheduler leaves a draft if the path moves by more than {most:g}%."
    return rule, *line.warnings


def waiting(line: Line) -> str:
    """Empty if no draft waits."""
    ids = ", ".join(each.id for each in line.drafts)
    return f"Waiting for approval: {ids}." if ids else ""
