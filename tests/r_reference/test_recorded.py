"""pypstr against R's recorded values, and those records against a live R.

Only `test_r_gives_the_recorded_values` has a pytest-regressions fixture, and it hands that fixture R's output alone.
So `--force-regen` rewrites the records of the PSTR release that is installed, and without one it writes nothing.
"""

from pathlib import Path

import pytest

from r_reference.cases import fixed_cases, hansen_case
from r_reference.compare import Verdict, compare
from r_reference.ours import run_in_python
from r_reference.recorded import parse, record, thinned
from r_reference.session import COMPAT
from tests.r_reference.live import require_release

RECORDS = Path(__file__).parent / "records"
FIXED = {case.name: case for case in fixed_cases()}
# At γ = 10⁴ every row has g within 10⁻⁴⁴ of 0 or 1. The standard errors agree, but the covariances of the slopes
# with γ and c have the other sign in 1.3.0. See docs/evidence/r-cross-check.md.
KNOWN_DIFFERENCES = {("steep", "1.3.0"): [([1e4, 3.4], "cov")]}

pytestmark = pytest.mark.parametrize("release", COMPAT)


@pytest.fixture(params=[*FIXED, "hansen"])
def case(request):
    return FIXED.get(request.param) or hansen_case(request.getfixturevalue("hansen"))


def record_path(case, release):
    return RECORDS / release / f"{case.name}.jsonl"


def assert_agreement(case, results, path, known=()):
    steps, references = parse(path.read_text())
    assert steps == [str(step) for step in case.steps], "the case has changed: record it again with PSTR installed"
    comparisons = list(compare(case, results, references))
    faults = [item for item in comparisons if item.verdict is Verdict.DISAGREES]
    assert [(item.step.arguments.get("par"), item.path) for item in faults] == list(known), "\n".join(map(str, faults))
    assert sum(item.verdict is Verdict.AGREES for item in comparisons) > len(comparisons) / 2


def test_pypstr_gives_the_recorded_values(case, release):
    results = run_in_python(case, COMPAT[release])
    assert_agreement(
        case, thinned(results), record_path(case, release), KNOWN_DIFFERENCES.get((case.name, release), ())
    )


@pytest.mark.r
def test_r_gives_the_recorded_values(case, release, file_regression):
    require_release(release)

    def check(obtained, expected):
        results = [
            step if isinstance(step, str) else {path: item.value for path, item in step.items()}
            for step in parse(obtained.read_text())[1]
        ]
        assert_agreement(case, results, expected)

    file_regression.check(record(case), extension=".jsonl", fullpath=record_path(case, release), check_fn=check)
