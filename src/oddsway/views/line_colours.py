"""A feed's line colours as style rules, adjusted only where they could not be read."""

from collections.abc import Iterable

Colour = tuple[int, ...]

_BLACK: Colour = (0, 0, 0)
_WHITE: Colour = (255, 255, 255)
_DARK_PAPER: Colour = (26, 33, 42)
_PLAIN_STYLES = 3
_TEXT_CONTRAST = 4.6  # WCAG asks for 4.5
_STROKE_CONTRAST = {_WHITE: 1.7, _DARK_PAPER: 2.8}
"""Enough to see a thick line, and little enough that a yellow one stays yellow."""


def class_name(colour: str, text_colour: str, ride: int = 0) -> str:
    """Colours are six hex digits, or empty. A line with none takes one of the page's, by its ride's number."""
    return f"line-{colour}-{text_colour}".lower() if colour else f"line-plain-{ride % _PLAIN_STYLES}"


def style_sheet(colours: Iterable[str], text_colours: Iterable[str]) -> str:
    rules = []
    for colour, text_colour in sorted(set(zip(colours, text_colours, strict=True))):
        if colour:
            fill = _parsed(colour)
            values = {
                "line": fill,
                "on-line": _readable_on(fill, _parsed(text_colour) if text_colour else None),
                "line-by-day": _visible_on(_WHITE, fill, _BLACK),
                "line-by-night": _visible_on(_DARK_PAPER, fill, _WHITE),
            }
            body = ";".join(f"--{name}:#{bytes(value).hex()}" for name, value in values.items())
            rules.append(f".{class_name(colour, text_colour)}{{{body}}}\n")
    return "".join(rules)


def _parsed(text: str) -> Colour:
    return tuple(bytes.fromhex(text))


def _luminance(colour: Colour) -> float:
    shares = [part / 255 for part in colour]
    red, green, blue = (each / 12.92 if each <= 0.04045 else ((each + 0.055) / 1.055) ** 2.4 for each in shares)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def contrast(one: Colour, other: Colour) -> float:
    """WCAG's ratio, from 1 to 21."""
    darker, lighter = sorted((_luminance(one), _luminance(other)))
    return (lighter + 0.05) / (darker + 0.05)


def _readable_on(fill: Colour, wanted: Colour | None) -> Colour:
    if wanted and contrast(fill, wanted) >= _TEXT_CONTRAST:
        return wanted
    return max((_WHITE, _BLACK), key=lambda text: contrast(fill, text))


def _visible_on(paper: Colour, colour: Colour, towards: Colour) -> Colour:
    while contrast(paper, colour) < _STROKE_CONTRAST[paper]:
        colour = tuple(round(own + (end - own) * 0.08) for own, end in zip(colour, towards, strict=True))
    return colour
