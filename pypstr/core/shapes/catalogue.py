"""The shapes that users can name."""

from pypstr.core.shapes.base import Shape
from pypstr.core.shapes.exponential import EXPONENTIAL
from pypstr.core.shapes.logistic import LOGISTIC
from pypstr.core.shapes.normal import NORMAL

SHAPES: dict[str, Shape] = {shape.name: shape for shape in (LOGISTIC, EXPONENTIAL, NORMAL)}
