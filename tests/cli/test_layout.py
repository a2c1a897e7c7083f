from hypothesis import given, settings
from hypothesis import strategies as st

from oilcast.presenting.text_table import laid_out


def test_numbers_align_right_and_headings_stand_on_the_rule():
    head, body = laid_out(["year", "price\nheld"], [["2027", "7.5"]], [False, True], None)
    assert head.split("\n") == ["      price", "year   held"]
    assert body.split("\n") == ["─" * 11, "2027    7.5"]


@settings(max_examples=60, derandomize=True)
@given(
    st.lists(st.text("abc ", max_size=120).map("ab".__add__), min_size=2, max_size=2),
    st.integers(30, 100),
)
def test_folding_fits_the_width_and_cuts_nothing_off(texts, width):
    _, body = laid_out(["", "", ""], [[*texts, "1234567.89"]], [False, False, True], width)
    assert max(map(len, body.split("\n"))) <= width
    assert "1234567.89" in body
    assert all(body.count(letter) == "".join(texts).count(letter) for letter in "abc")
