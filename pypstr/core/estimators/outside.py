"""The moments of two-stage least squares: the exogenous regressors and outside instruments, less the effects."""

from dataclasses import dataclass

from pypstr.core.effects.layout import Layout
from pypstr.core.estimators.instrument_set import among
from pypstr.core.linalg.arrays import Floats, Mask, stack
from pypstr.core.linalg.basis import orthonormalise, slopes


@dataclass(frozen=True, eq=False)
class Outside:
    suspects: Floats
    instruments: Floats
    spare = 2

    def _exogenous(self, x: Floats) -> Floats:
        return stack([x[~among(x, self.suspects)], self.instruments])

    def linear(self, layout: Layout, x: Floats) -> Floats:
        return layout.variation(self._exogenous(x))

    def expected(self, layout: Layout, x: Floats, variables: Floats) -> Floats:
        """The fit leaves out the individual's own level, which has the mean of its errors in it."""
        result, suspect = variables.copy(), among(variables, self.suspects)
        if suspect.any():
            exogenous, varying = self._exogenous(x), self.linear(layout, x)
            fit = slopes(varying, orthonormalise(varying), variables[suspect]) @ exogenous
            result[suspect] = fit + (variables[suspect] - fit).mean(axis=1, keepdims=True)
        return result

    def moments(self, layout: Layout, terms: Floats) -> Floats:
        return layout.variation(terms)

    def errors(self, layout: Layout, basis: Floats, residuals: Floats) -> Floats:
        return residuals

    def on_rows(self, kept: Mask) -> "Outside":
        return Outside(self.suspects[:, kept], self.instruments[:, kept])
