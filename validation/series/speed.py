"""CPU seconds of each default call."""

import time
from collections.abc import Callable

import numpy as np

from pypstr import timeseries
from validation.cells import markdown
from validation.claims import Claims
from validation.series import designs

# Below this, a ratio of two times is noise.
_INSTANT = 0.02


def _calls(rows: int) -> dict[str, Callable[[], object]]:
    rng = np.random.default_rng(10)
    data, e = designs.autoregressions(1, rng, 1, rows)[0].T, designs.errors("normal", rng, 1, rows)
    y, x = designs.levels(designs.surge_changes(e, 0.8, -0.8, 3, -1, 1)), designs.asymmetric("ar", e, (0.2,), (0.6,))[0]
    curves = designs.curves("Gaussian", rng, 1, rows, 24)[0]
    return {
        "`var_constancy`, 2 series": lambda: timeseries.var_constancy(data, seed=1),
        "`surge_linearity`": lambda: timeseries.surge_linearity(y),
        "`surge_random_walk`": lambda: timeseries.surge_random_walk(y, seed=1),
        "`surge_stopbreak`": lambda: timeseries.surge_stopbreak(y),
        "`surge_model`": lambda: timeseries.surge_model(y),
        "`shock_asymmetry`": lambda: timeseries.shock_asymmetry(x),
        "`asymmetric_ar`, order 4": lambda: timeseries.asymmetric_ar(x, 4),
        "`functional_forecast`, 24 points": lambda: timeseries.functional_forecast(curves),
        "`functional_backtest`, last 100 curves": lambda: timeseries.functional_backtest(curves, rows - 100),
    }


def _seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def main(claims: Claims, _: int) -> None:
    lines, long = [], _calls(10_000)
    for name, call in _calls(1_000).items():
        short, longer = _seconds(call), _seconds(long[name])
        claims.between(f"{name}: seconds on 1,000 periods", short, 0, 2)
        claims.between(f"{name}: the ratio of the times", longer / max(short, _INSTANT), 0, 15)
        lines.append([name, f"{short:.3f}", f"{longer:.3f}"])
    print(markdown(["CPU seconds", "1,000 periods", "10,000"], lines), end="\n\n")
