"""The one p-value to quote for a hypothesis, out of the versions that have been computed."""

from dataclasses import dataclass
from math import isclose, isnan

from pypstr.report.words import p_equals
from pypstr.results import SELECT_ORDER, Bootstrap, Decision, Results, Selection, Tests

METHODS = {
    "WCB": "wild cluster bootstrap",
    "WB": "wild bootstrap",
    "HAC": "cluster-robust chi-squared LM test",
    "LM": "standard chi-squared LM test",
}


def method_name(method: str, one_step: bool) -> str:
    return f"one-step {METHODS[method]}" if one_step else METHODS[method]


@dataclass(frozen=True)
class Evidence:
    variable: str
    order: int
    method: str
    pvalue: float
    draws: int | None = None
    one_step: bool = False

    def __str__(self) -> str:
        return f"{method_name(self.method, self.one_step)}, order {self.order}, {p_equals(self.pvalue, self.draws)}"


def same_test(tests: Tests, bootstrap: Bootstrap) -> bool:
    """EvalTest and WCB_HETest can be given different values of vq, even under one name."""
    ours, theirs = tests.by_order[1].LM1_X, bootstrap.rows[0][0]
    return tests.variable == bootstrap.variable and (isclose(ours, theirs) or (isnan(ours) and isnan(theirs)))


def paired(tests: Tests | None, bootstrap: Bootstrap | None) -> list[tuple[str, Tests | None, Bootstrap | None]]:
    """What shares a table, after its variable: both, each on its own if they are different tests, or nothing."""
    if tests and bootstrap and not same_test(tests, bootstrap):
        return [(tests.variable, tests, None), (bootstrap.variable, None, bootstrap)]
    return [(either.variable, tests, bootstrap)] if (either := tests or bootstrap) else []


def strongest(tests: Tests | None, bootstrap: Bootstrap | None, order: int) -> Evidence | None:
    """At `order`, or the highest order below it, the version that assumes least: WCB, HAC, WB, then LM."""
    for m in range(order, 0, -1):
        found: dict[str, Evidence] = {}
        if tests and (test := tests.by_order.get(m)):
            found |= {key: Evidence(tests.variable, m, key, p) for key, p in (("HAC", test.PV2_X), ("LM", test.PV1_X))}
        if bootstrap and m <= len(bootstrap.rows):
            drawn = zip(("WB", "WCB"), bootstrap.rows[m - 1][1:], strict=True)
            for key, p in drawn:
                found[key] = Evidence(bootstrap.variable, m, key, p, bootstrap.draws, bootstrap.one_step)
        for key in ("WCB", "HAC", "WB", "LM"):
            if key in found and not isnan(found[key].pvalue):
                return found[key]
    return None


def homogeneity(results: Results) -> list[Evidence]:
    """Against each fitted transition variable, or else each candidate, at an order high enough for the fit."""
    tests = {part.variable: part for part in results.homogeneity}
    bootstraps = {part.variable: part for part in results.homogeneity_bootstrap}
    fitted = [t for t in results.fit.transitions if t.variable in results.panel.tvars] if results.fit else []
    names = dict.fromkeys([t.variable for t in fitted] or results.panel.tvars)
    order = max([results.order, *(t.m for t in fitted)])
    return [found for name in names if (found := strongest(tests.get(name), bootstraps.get(name), order))]


def constancy(results: Results) -> Evidence | None:
    """`select` judges constancy at the first order, and warns accordingly."""
    return strongest(results.constancy, results.constancy_bootstrap, 1 if results.selection else results.order)


def heterogeneity(results: Results) -> Evidence | None:
    return strongest(results.heterogeneity, results.heterogeneity_bootstrap, results.order)


def of_decision(decision: Decision, selection: Selection) -> Evidence:
    """A round of `select`, whose p-value allows for the number of candidates."""
    best = decision.candidates[0].variable
    return Evidence(best, SELECT_ORDER, decision.bootstrap, decision.pvalue, selection.draws, decision.one_step)
