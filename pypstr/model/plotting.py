"""The plots, under R's names and arguments. Each imports matplotlib only when it is called."""

from typing import TYPE_CHECKING, Any

from pypstr import arguments
from pypstr.model.base import HasResults
from pypstr.parallel import one_blas_thread
from pypstr.post.inference import confidence_level
from pypstr.post.which_transition import transition_index

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Plotting(HasResults):
    def plot_transition(
        self,
        size: float = 1.5,
        color: Any = "blue",
        xlim: Any = None,
        ylim: Any = None,
        fill: Any = None,
        alpha: float | None = None,
        *,
        transition: int | str = 1,
        log_scale: bool | None = None,
        ax: Any = None,
    ) -> "Figure":
        """The transition function, with a circle of `size` and `color` for each observation.

        `fill` shades the observed range of q, and `alpha` is the opacity of that and of the circles. `transition` is a
        number from 1, the name of its variable, or with `common=False` that of a regressor.
        By default a positive, heavy-tailed q gets a log scale.
        """
        from pypstr.report.plots import colours, options, sheet
        from pypstr.report.plots.transition import draw_transition, transition_span

        fit = self._results.require_transition("plot_transition")
        which, pen = transition_index(fit, transition), options.Pen.of(color, size)
        span = transition_span(fit, which, options.log_choice(log_scale), options.axis_limits(xlim, "xlim"))
        heights, shade = options.axis_limits(ylim, "ylim"), None if fill is None else colours.colour(fill, "fill")
        return draw_transition(sheet.Sheet(ax), fit, which, span, pen, heights, shade, options.opacity(alpha))

    def plot_coefficients(
        self,
        vars: Any = None,
        length_out: int = 100,
        color: Any = "blue",
        size: float = 1.5,
        *,
        curves: Any = "coefficient",
        level: float = 0.95,
        transition: int | str = 1,
        log_scale: bool | None = None,
        ax: Any = None,
    ) -> "Figure":
        """β₀ + β₁g against q with a pointwise band, in a panel for each of `vars`.

        `vars` are names, or positions from 1, among the regressors that switch; by default all. `curves` is any of
        "coefficient", "se" and "pvalue". Other transition variables are held at their medians.
        """
        from pypstr.report.plots import options, sheet
        from pypstr.report.plots.coefficients import CURVES, draw_coefficients
        from pypstr.report.plots.transition import transition_span

        fit = self._results.require_transition("plot_coefficients")
        which, pen = transition_index(fit, transition), options.Pen.of(color, size)
        names, span = (
            options.switching_names(fit, which, vars),
            transition_span(fit, which, options.log_choice(log_scale)),
        )
        rest = options.grid_size(length_out), confidence_level(level, None), arguments.choices(curves, "curves", CURVES)
        return draw_coefficients(sheet.Sheet(ax), self._results, which, names, span, pen, *rest)

    def plot_response(
        self,
        vars: Any = None,
        log_scale: Any = False,
        length_out: Any = 20,
        color: Any = "blue",
        size: float = 1.5,
        *,
        transition: int | str = 1,
        ax: Any = None,
    ) -> "Figure":
        """(β₀ + β₁g)·x for each x of `vars`: contours over q and x, or a curve if x is q.

        `log_scale` and `length_out` take one value, or one for x and one for q. On 3-D axes it draws the surface.
        """
        from pypstr.report.plots import options, sheet
        from pypstr.report.plots.response import draw_response

        fit = self._results.require_transition("plot_response")
        which, pen = transition_index(fit, transition), options.Pen.of(color, size)
        log_x, log_q = (bool(options.log_choice(one)) for one in options.one_or_two(log_scale, "log_scale"))
        names, points = options.switching_names(fit, which, vars), options.grid_sizes(length_out)
        return draw_response(sheet.Sheet(ax), self._results, which, names, pen, (log_x, log_q), points)

    def plot_target(
        self,
        im: int = 1,
        iq: Any = None,
        par: Any = None,
        basedon: Any = (1, 2),
        from_: Any = None,
        to: Any = None,
        length_out: Any = 40,
        *,
        transition: int | str = 1,
        ax: Any = None,
    ) -> "Figure":
        """The sum of squared residuals over two of (δ, c₁, …, c_m), with the estimate and its rival minima marked.

        With `iq` it is that of the model with this one transition, of order `im`, fitted or not; without, that of the
        fitted model. `basedon` has the two positions, from 1, that run `from_` `to`, and `par` holds the others.
        """
        from pypstr.report.plots import options, sheet
        from pypstr.report.plots.target import choose_axes, choose_landscape, draw_target

        starts = None if from_ is None else options.two_numbers(from_, "from_")
        ends, points = None if to is None else options.two_numbers(to, "to"), options.grid_sizes(length_out)
        with one_blas_thread():
            landscape = choose_landscape(self._results, im, iq, par, transition)
            return draw_target(sheet.Sheet(ax), landscape, choose_axes(landscape, basedon), starts, ends, points)

    def plot_regimes(self, *, individuals: Any = None, transition: int | str = 1, ax: Any = None) -> "Figure":
        """g in each period, a row for each of `individuals`; by default for all, ranked by their mean g."""
        from pypstr.report.plots import sheet
        from pypstr.report.plots.regimes import draw_regimes

        which = transition_index(self._results.require_transition("plot_regimes"), transition)
        return draw_regimes(sheet.Sheet(ax), self._results, which, individuals)

    def plot_time_effects(
        self, dummies: Any = None, *, level: float = 0.95, color: Any = "blue", size: float = 1.5, ax: Any = None
    ) -> "Figure":
        """The time effects with a pointwise band: those of `time_effects=True`, or of the period dummies in `indep`.

        `dummies` picks some of those columns; by default all are found.
        """
        from pypstr.report.plots import options, sheet
        from pypstr.report.plots.time_effects import draw_time_effects

        self._results.require_fit("plot_time_effects")
        pen = options.Pen.of(color, size)
        return draw_time_effects(sheet.Sheet(ax), self._results, pen, dummies, confidence_level(level, None))
