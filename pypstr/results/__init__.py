"""What has been computed for a model. Every step makes a new `Results`, so a failed step changes nothing."""

from pypstr.results.fit import TIME, Fit, OtherMinimum, Search, Transition
from pypstr.results.options import Check, Chosen, Factors, Robustness
from pypstr.results.rivals import Rivalry, RivalTest
from pypstr.results.tests import SELECT_ORDER, Bootstrap, Candidate, Decision, Selection, Tests
from pypstr.results.whole import SECTIONS, Part, Results

__all__ = [
    "SECTIONS",
    "SELECT_ORDER",
    "TIME",
    "Bootstrap",
    "Candidate",
    "Check",
    "Chosen",
    "Decision",
    "Factors",
    "Fit",
    "OtherMinimum",
    "Part",
    "Results",
    "RivalTest",
    "Rivalry",
    "Robustness",
    "Search",
    "Selection",
    "Tests",
    "Transition",
]
