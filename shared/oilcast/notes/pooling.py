"""Notes on a combination's members."""

from oilcast.notes.note import Kind

LEFT_OUT = Kind("member_left_out", "{member} is left out: {reason}")
OF_MEMBER = Kind("of_member", "{member}: {note}", is_routine=True)
HELD_BEYOND_END = Kind(
    "member_held", "{member}: From where it ends, its real price is held.", is_routine=True
)
