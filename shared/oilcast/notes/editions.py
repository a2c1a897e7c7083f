"""Notes on an edition: how it stands, why it is a draft, and what the scheduler did."""

from oilcast.notes.note import Kind

PUBLISHED = Kind("edition_published", "{edition} is published, as of {as_of}.")
WITHDRAWN = Kind("edition_withdrawn", "{edition} was withdrawn on {day}{by}: {reason}")
DRAFT = Kind(
    "edition_draft", "{edition} is a draft: systems do not get it until it is approved. {reason}"
)
BACKDATED = Kind(
    "edition_backdated",
    "{edition} is backdated: it is as of {as_of}, and was published on {day} by someone who may "
    "have known more.",
)
CONDITIONAL = Kind("edition_scenario", "{edition} is conditional on a scenario for {drivers}.")
REPEATED = Kind("edition_repeated", "{edition} is this very edition, so nothing was added.")
NOT_LATEST = Kind("edition_not_latest", "The latest is still {latest}, whose origin is later.")
DISPLACES = Kind(
    "edition_displaces", "It takes the place of {previous}, whose origin, {as_of}, is later."
)
PAUSED = Kind("line_paused", "'{name}' was paused on {day} by {by}: {reason}")

NEEDS_SECOND_PERSON = Kind("needs_second_person", "'{name}' needs a second person.")
MOVED_FAR = Kind(
    "moved_far",
    "Its {target} for {period} has moved by {percent:+.1f}% since {previous}, and a move of more "
    "than {most:g}% needs approval.",
)
NONE_IN_FORCE = Kind("none_in_force", "Every earlier edition is withdrawn.")
OVERTAKEN = Kind("draft_overtaken", "It was overtaken by {edition}.")

SCHEDULED = Kind("scheduled", "Published after the scheduled sync.")
CORRECTS = Kind("corrects", "It corrects {edition}, whose {series} has been changed since.")
