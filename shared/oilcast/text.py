"""Text from users and files, made safe to show to other people."""

import re

#: Control characters, line separators, the overrides of writing direction, and lone surrogates.
_HOSTILE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def is_printable(text: str) -> bool:
    return _HOSTILE.search(text) is None


def printable(text: str) -> str:
    """One line in which whatever could steer a terminal is spelt out, as in `\\x1b`."""
    return _HOSTILE.sub(lambda found: ascii(found[0])[1:-1], text)


def flag(option: str) -> str:
    """`--year-start`, for `year_start`."""
    return f"--{option.replace('_', '-')}"
