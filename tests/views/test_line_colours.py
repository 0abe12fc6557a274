import re

from hypothesis import given
from hypothesis import strategies as st

from oddsway.views.line_colours import contrast, style_sheet

colours = st.binary(min_size=3, max_size=3).map(bytes.hex)


def shown(colour, text_colour):
    found = re.findall(r"--([\w-]+):#(\w{6})", style_sheet([colour], [text_colour]))
    return {name: tuple(bytes.fromhex(value)) for name, value in found}


@given(colours, colours | st.just(""))
def test_any_line_keeps_its_colour_and_its_name_can_be_read(colour, text_colour):
    values = shown(colour, text_colour)
    assert bytes(values["line"]).hex() == colour
    assert contrast(values["line"], values["on-line"]) >= 4.5


def test_only_what_cannot_be_seen_is_changed():
    assert round(contrast((118, 118, 118), (255, 255, 255)), 2) == 4.54
    assert shown("000080", "FFFF00")["on-line"] == (255, 255, 0)
    assert shown("000080", "")["line-by-day"] == (0, 0, 128) != shown("000080", "")["line-by-night"]
    assert shown("FFFFFF", "")["line-by-night"] == (255, 255, 255) != shown("FFFFFF", "")["line-by-day"]
