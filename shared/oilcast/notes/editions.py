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
LACKS = Kind("edition_lacks", "It lacks what {previous} had: {names}.")
NO_VIEW = Kind(
    "edition_no_view",
    "It assumes nothing, where {previous} assumed {view}. `published show ID --show plan` prints "
    "an edition's plan, to publish again.",
)
NO_ROOM_FOR_CHANGES = Kind(
    "no_room_for_changes", "What moved does not fit the reply. Ask for it by quarter or year."
)
PAUSED = Kind("line_paused", "'{name}' was paused on {day} by {by}: {reason}")

NEEDS_SECOND_PERSON = Kind("needs_second_person", "'{name}' needs a second person.")
MOVED_FAR = Kind(
    "moved_far",
    "Its {target} for {period} has moved by {percent:+.1f}% since {previous}, and a move of more "
    "than {most:g}% needs approval.",
)
STRAINED = Kind(
    "view_strained",
    "To meet the assumption for {period}, {target} must lie {now:+.0f}% from the model's path in "
    "the days that are left. In {seen}, the last that a person saw, it was {before:+.0f}%.",
)
VIEW_GIVEN_UP = Kind("view_given_up", "It lacks an assumption whose period is not over.")
BASELINE_FIRST = Kind(
    "baseline_first",
    "It has the baseline before the scenario, where the edition in force has only the scenario.",
)
NONE_IN_FORCE = Kind("none_in_force", "Every earlier edition is withdrawn.")
OVERTAKEN = Kind("draft_overtaken", "It was overtaken by {edition}.")

SCHEDULED = Kind("scheduled", "Published after the scheduled sync.")
CORRECTS = Kind("corrects", "It corrects {edition}, whose {series} has been changed since.")
CARRIED = Kind("view_carried", "Carried forward: {view}.")
PERCENT_OF_THE_REST = Kind(
    "view_percent_shrunk",
    "A percentage has shrunk with its period, so that it moves the days that are left as before.",
)
LAPSED = Kind("view_lapsed", "Dropped, as the period is over: {view}.")
OUT_OF_REACH = Kind("view_out_of_reach", "Dropped, as the prices so far rule it out: {view}.")
PRICE_DROPPED = Kind("price_dropped", "It starts from the stored price, not the given {price:g}.")
SHORTENED = Kind(
    "horizon_shortened",
    "Its horizon is cut to {horizon}, the last {noun} for which '{name}' is given.",
)

JUDGEMENT_SCORED = Kind(
    "judgement_scored",
    "The judgement changed the squared errors by {percent:+.0f}%, on average over the horizons. "
    "Below zero, it helped.",
)
