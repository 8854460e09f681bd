"""Where a plot is drawn: on the user's axes, on a new pyplot figure, or on a figure that pyplot never sees."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pypstr.errors import PSTRError
from pypstr.report.plots.style import TURN

_ONE_PANEL = (6.0, 3.8)
_EACH_PANEL = (3.8, 2.9)


@dataclass(frozen=True)
class Sheet:
    """`ax` is the user's axes, one for each panel, if any. Without `pyplot`, the figure lives only while it is held."""

    ax: Any = None
    pyplot: bool = True
    one_panel: tuple[float, float] = _ONE_PANEL

    @contextmanager
    def panels(
        self, count: int = 1, columns: int | None = None, height: float | None = None
    ) -> Iterator[tuple[Figure, list[Axes]]]:
        """The figure and its axes. A new figure is discarded if the drawing fails."""
        with TURN:
            yield from self._panels(count, columns, height)

    def _panels(self, count: int, columns: int | None, height: float | None) -> Iterator[tuple[Figure, list[Axes]]]:
        if self.ax is not None:
            axes = self._given(count)
            yield _shown_once(axes[0].figure.figure), axes  # type: ignore[arg-type]
            return
        columns = columns or (count if count < 3 else 2 if count < 7 else 3)
        rows = -(-count // columns)
        width, tall = self.one_panel if count == 1 else (_EACH_PANEL[0] * columns, _EACH_PANEL[1] * rows)
        figure = self._figure(figsize=(width, height or tall), layout="constrained")
        try:
            axes = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
            for ax in axes:
                ax.spines[["top", "right"]].set_visible(False)
            yield figure, axes
        except BaseException:
            if self.pyplot:
                _pyplot().close(figure)
            raise

    def _figure(self, **options: Any) -> Figure:
        return _shown_once(_pyplot().figure(**options)) if self.pyplot else Figure(**options)

    def _given(self, count: int) -> list[Axes]:
        axes = list(np.ravel(np.asarray(self.ax, dtype=object)))
        if not all(isinstance(ax, Axes) for ax in axes):
            raise PSTRError(f"ax must be matplotlib axes, as from plt.subplots(), not {type(self.ax).__name__}.")
        if len(axes) != count:
            raise PSTRError(
                f"This plot has {count} panel{'s' * (count > 1)}, but ax has {len(axes)}. Give one axes for each panel"
                f"{', or fewer vars' * (count > len(axes))}."
            )
        return axes


def _pyplot() -> Any:
    from matplotlib import pyplot

    return pyplot


def _shown_once(figure: Figure) -> Figure:
    """A notebook shows a cell's value and then every open pyplot figure, so a figure that is shown closes itself."""
    figure._repr_mimebundle_ = partial(_close_if_inline, figure)  # type: ignore[attr-defined]
    return figure


def _close_if_inline(figure: Figure, **_: Any) -> None:
    if "inline" in matplotlib.get_backend():
        _pyplot().close(figure)
