"""Colours from Okabe and Ito's and from Paul Tol's palettes, both made for colour-blind readers."""

import re
import zlib
from collections.abc import Sequence

SERIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#777777")
PARTS = ("#332288", "#88CCEE", "#44AA99", "#DDCC77", "#CC6677", "#117733", "#AA4499", "#999933")
INK, GREY = "#1b2430", "#8a94a3"
RAMP = ("#00224e", "#35456c", "#666970", "#948e77", "#c8b866", "#fee838")
"""Cividis."""
_ORDERED = ((134, 198, 238), (0, 114, 178), (8, 29, 68))
_TECHNOLOGIES = {
    r"\bgrid\b|import": "#BBBBBB",
    r"offshore": "#332288",
    r"wind": "#0072B2",
    r"solar|\bpv\b": "#F0C93B",
    r"batter|li ion": "#009E73",
    r"hydrogen|\bh2\b|iron|long duration|ldes": "#CC79A7",
    r"pumped": "#6699CC",
    r"stor(e|age)": "#44AA99",
    r"hydro|river|reservoir|water": "#56B4E9",
    r"absorption": "#88CCEE",
    r"chiller|heat pump": "#004488",
    r"boiler": "#CC6677",
    r"cogenerat|\bchp\b": "#117733",
    r"geotherm": "#882255",
    r"nuclear": "#AA4499",
    r"bio|wood|bagasse": "#117733",
    r"ccs|capture|blend": "#999933",
    r"coal|lignite|baseload": "#444444",
    r"peak|ocgt|turbine": "#E69F00",
    r"gas|ccgt|lng|combined|intermediate": "#D55E00",
    r"\boil\b|diesel": "#661100",
}
_STACKED_LAST = ("#009E73", "#44AA99", "#6699CC", "#CC79A7", "#BBBBBB")
"""Storage and the grid fill what the plant leaves."""
_PATTERNS = ("", "/", ".", "\\", "x", "-", "|", "+")


def technology_colour(name: str) -> str:
    """It depends on the name alone, so it is the same in every chart of every report."""
    spaced = re.sub(r"[_\-]", " ", name.lower())
    for pattern, colour in _TECHNOLOGIES.items():
        if re.search(pattern, spaced):
            return colour
    return PARTS[zlib.crc32(name.encode(errors="replace")) % len(PARTS)]


def technology_styles(names: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Colour and pattern by name, in stacking order. Patterns part those that share a colour."""
    order = [*reversed(_TECHNOLOGIES.values()), *PARTS]
    order = [*(colour for colour in order if colour not in _STACKED_LAST), *_STACKED_LAST]
    styles: dict[str, tuple[str, str]] = {}
    for name in sorted(set(names), key=lambda name: (order.index(technology_colour(name)), name)):
        colour = technology_colour(name)
        taken = sum(colour == other for other, _ in styles.values())
        styles[name] = colour, _PATTERNS[taken % len(_PATTERNS)]
    return styles


def series_colours(count: int, ordered: bool = False) -> list[str]:
    """Light to dark for the values of a number."""
    if not ordered or count < 3:
        return [SERIES[at % len(SERIES)] for at in range(count)]
    colours = []
    for at in range(count):
        half, share = divmod(min(2 * at / (count - 1), 1.999), 1)
        ends = zip(_ORDERED[int(half)], _ORDERED[int(half) + 1], strict=True)
        colours.append("#" + "".join(f"{round(a + (b - a) * share):02x}" for a, b in ends))
    return colours
