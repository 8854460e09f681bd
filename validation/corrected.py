"""Size and power of the corrected evaluation tests, and how often `select` is right.

python -m validation.corrected [evaluation | select [SAMPLES]]

Everything goes through the public interface, with a full bootstrap on every sample.
"""

import sys
import warnings
from collections import Counter

import pypstr
from pypstr import simulation
from validation.cells import SIZE_BAND, markdown
from validation.rate_claims import RateClaims

# With 99 draws, "fewer than 5% at or above the sample" has level 5% exactly.
DRAWS = 99
TRUTH = {"linear": [], "m=1": [("q", 1)], "m=2": [("q", 2)], "two-variables": [("q", 1), ("q2", 1)]}


def model(design: str, individuals: int, seed: int) -> pypstr.PSTR:
    frame = simulation.panel(design, N=individuals, T=10, seed=seed)
    return pypstr.PSTR(frame, "y", ["x1", "x2"], tvars=["q", "q2"], entity="unit", time="year")


def evaluation(claims: RateClaims, samples: int = 1000) -> str:
    rows = []
    for design, truth, tests, band, start in (
        ("baseline", "true null (Table 3)", ("constancy", "heterogeneity"), SIZE_BAND, None),
        ("h=1", "monotonic break (Table 4)", ("constancy",), (0.99, 1), None),
        ("nonmonotonic", "second scenario (Table 5)", ("heterogeneity",), (0.65, 1), None),
        ("nonmonotonic", "the same, from the true first transition", ("heterogeneity",), (0.9, 1), [8, 3]),
    ):
        rejected: Counter[str] = Counter()
        for seed in range(samples):
            fit = model(design, 40, seed).EstPSTR(iq="q", par=start)
            for test in tests:
                if test == "constancy":
                    table = fit.WCB_TVTest(DRAWS, seed=seed).wcb_tv
                else:
                    table = fit.WCB_HETest("q", DRAWS, seed=seed).wcb_ht
                assert table is not None and table.notna().all(axis=None)
                rejected[test] += bool(table.loc[1, "WCB_PV"] < 0.05)
        for test in tests:
            claims.rate(f"{test}, {truth}", rejected[test] / samples, samples, *band)
            rows.append((test, truth, samples, f"{rejected[test] / samples:.1%}"))
    return markdown(("Test", "Data", "Samples", "Rejected at 5%"), rows)


def select(claims: RateClaims, samples: int = 100) -> str:
    rows = []
    for design, truth in TRUTH.items():
        chosen = Counter(
            str(sorted((t.variable, t.m) for t in model(design, 160, seed).select(iB=DRAWS, seed=seed).transitions))
            for seed in range(samples)
        )
        right = chosen.pop(str(truth), 0)
        claims.rate(f"{design}, right choices", right / samples, samples, 0.95, 1)
        rows.append(
            (design, samples, f"{right / samples:.1%}", ", ".join(f"{n} × {c}" for c, n in chosen.most_common(2)))
        )
    return markdown(("Design", "Samples", "True (r, q, m) found", "Commonest errors"), rows)


def main(arguments: list[str]) -> None:
    warnings.simplefilter("ignore", pypstr.PSTRWarning)
    checks, claims = {check.__name__: check for check in (evaluation, select)}, RateClaims()
    for name in arguments[:1] or checks:
        print(checks[name](claims, *map(int, arguments[1:])), end="\n\n", flush=True)
    claims.exit()


if __name__ == "__main__":
    main(sys.argv[1:])
