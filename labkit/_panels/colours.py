"""One colour for one meaning. The hues are Okabe and Ito's, safe for colour-blind readers."""

import numpy as np

DARK = "#0072b2"  # the dark class; the background in detection
BRIGHT = "#e69f00"  # the bright class; the signal in detection
THRESHOLD = "#c7509a"
BEST = "#009e73"  # what is being optimised, its optimum, and found contours
FALSE_ALARM = "#d55e00"
MISS = "#56b4e9"
CHOSEN = "#f0e442"  # the pixel, window or cell that the user picked
GREY = "#8c8c8c"  # raw data, and anything that is only context
INK = "#222222"  # follows the text colour in the dark theme
BLACK = "#000000"
WHITE = "#ffffff"
OUTSIDE = "#8877dd"  # padding, beyond the edge of an image
CLEAR = "#00000000"

# For curves that differ only by name, such as one for each method (Paul Tol's palettes).
SERIES = ("#4477aa", "#ee6677", "#228833", "#b8a531", "#33bbee", "#aa3377", "#ee7733", "#8877dd")
_BETWEEN = "#882255", "#c4c4c4", "#117733", "#8877dd", CHOSEN, "#663300"


def faint(colour: str, opacity: float = 0.35) -> str:
    """`colour`, partly transparent."""
    return f"{colour[:7]}{round(255 * opacity):02x}"


def rgba(colour: str) -> tuple[int, ...]:
    """Red, green, blue and opacity, each from 0 to 255."""
    return tuple(bytes.fromhex((colour + "ff")[1:9]))


def ramp(count: int, stops: tuple[str, ...]) -> tuple[str, ...]:
    """`count` colours spread evenly over `stops`."""
    places = np.linspace(0, len(stops) - 1, count)
    channels = np.array([rgba(stop)[:3] for stop in stops]).T
    mixed = np.array([np.interp(places, range(len(stops)), channel) for channel in channels]).T
    return tuple("#" + bytes(row.round().astype(np.uint8)).hex() for row in mixed)


def class_colours(count: int) -> tuple[str, ...]:
    """Blue for the darkest class, orange for the brightest, and unlike hues between them."""
    between = ("#a8a8a8",) if count == 3 else _BETWEEN[: max(0, count - 2)]
    return ramp(count, (DARK, *between, BRIGHT))


def text_on(colour: str) -> str:
    """Black or white, whichever reads better on `colour`."""
    red, green, blue, _ = rgba(colour)
    return BLACK if 0.299 * red + 0.587 * green + 0.114 * blue > 128 else WHITE
