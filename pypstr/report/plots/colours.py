"""Colours by R's names as well as matplotlib's."""

import re
from typing import Any

import numpy as np
from matplotlib import colors

from pypstr.errors import PSTRError

Colour = tuple[float, float, float, float]

# X11's colours, which R uses, where the web's, which matplotlib uses, differ or are missing.
_X11 = {
    "gray": "#bebebe",
    "grey": "#bebebe",
    "green": "#00ff00",
    "lightgoldenrod": "#eedd82",
    "lightslateblue": "#8470ff",
    "maroon": "#b03060",
    "navyblue": "#000080",
    "purple": "#a020f0",
    "transparent": "#ffffff00",
    "violetred": "#d02090",
}
# "red1" is red at full brightness, and "red2" to "red4" are these shares of it. Two families start from another hue.
_SHADES = {"1": 1.0, "2": 0.932, "3": 0.804, "4": 0.548}
_BRIGHTEST = {"tan": "#ffa54f", "turquoise": "#00f5ff"}


def colour(value: Any, argument: str) -> Colour:
    try:
        return colors.to_rgba(_from_r(value) if isinstance(value, str) else value)
    except (TypeError, ValueError):
        raise PSTRError(
            f'{argument}={value!r} is not a colour. Give a name such as "darkblue" or "grey40", or "#1f77b4".'
        ) from None


def _from_r(given: str) -> Any:
    name = given.replace(" ", "").lower()
    if (grey := re.fullmatch(r"gr[ae]y(\d{1,3})", name)) and int(grey[1]) <= 100:
        return (int(grey[1]) / 100,) * 3
    named = colors.CSS4_COLORS | _X11
    if name[:-1] in named and name[-1] in _SHADES:
        base = np.array(colors.to_rgb((named | _BRIGHTEST)[name[:-1]]))
        return tuple(base / (base.max() or 1) * _SHADES[name[-1]])
    return named.get(name, given)
