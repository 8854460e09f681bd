"""What to write here for the spellings of R, fixest, plm, linearmodels, Stata and EViews."""

import re

from pypstr.data.terms.names import readable, without_strings
from pypstr.errors import PSTRError

EFFECTS = (
    "Each individual always has a fixed effect, so leave it out; time_effects=True (--time-effects) adds one for each "
    "period, and C(region) gives dummies of any other column."
)
BAR = f"After the bar come the regressors whose coefficients switch, not fixed effects as in fixest. {EFFECTS}"
INSTRUMENTS = 'Instruments are no part of a term: give them as instruments={"x": ["z"]}.'
LAGS = "Write lag(x) or lag(x, 2) for a lag, lag(x, -1) for a lead and diff(x) for a difference, one term for each."
POWER = "Write a power as I(x**2)."

_START = r"(?<![\w.])"
_HABITS = {
    r"\b(Entity|Time|Fixed)Effects\b": f"That is linearmodels' spelling. {EFFECTS}",
    _START + r"(fe|absorb|effect)\(": EFFECTS,
    r"#": "Stata's a#b is a:b here, and a##b is a*b in a formula. Write C(g) for i.g, and x for c.x.",
    _START + r"(?i:([ldfs]\d*)+|[ldf]\([\d/ ]+\))\.[^\W\d]": f"That is Stata's operator. {LAGS}",
    _START + r"(i|ib\d+|ibn|c)\.[^\W\d]": f"Stata's i.g is C(g) here, and c.x is x. {EFFECTS}",
    _START + r"(i|factor|as\.factor)\(": f"Write C(g) for the dummies of g. {EFFECTS}",
    _START + r"([ldfLDF]|lead|shift|Lag|dlog|(plm|dplyr|stats)::\w+)\(|\w\(-\d+\)|\[_n|(lag|diff)\([^()]*:": LAGS,
    _START + r"(c?sw0?|mvsw|c)\(": "Make a model for each set of variables, and show them together with pypstr.table.",
    _START + r"(ln|LOG|Log)\(": "The natural logarithm is log(x).",
    _START + r"(ifelse|cond)\(": "Write np.where(condition, a, b).",
    _START + r"(mean|sd|median|var|quantile|rank)\(": "Write x.mean(), x.std(), x.median() or x.rank(), for example.",
    _START + r"p(min|max)\(": "Write np.minimum(a, b) or np.maximum(a, b).",
    _START + r"as\.(numeric|integer)\(": "A condition needs no conversion: write I(x > 0).",
    _START + r"Q\(": "Put a name with spaces or signs in `backticks`.",
    _START + r"offset\(": "Subtract an offset from the dependent variable, as in I(y - z).",
    _START + r"(cluster|vce|vcov)\(": "The errors are chosen with vcov= and cluster= (--vcov, --cluster).",
    r"~.*~|\([^()]*\w\s+=\s+\w[^()]*\)": INSTRUMENTS,
    r"\|.*\|": f"A formula has at most one bar. {BAR} {INSTRUMENTS}",
    r"\^": POWER,
    r"\w\$\w|\w\[''\]": "Name the column alone, without its data frame.",
}


def habit(code: str) -> str:
    """Advice for aliased text that could not be read, if it looks like another package's."""
    text = without_strings(code)
    # In L.x the L can be a column too, but a column's own name is no evidence.
    text = re.sub(r"_pypstr_\w*?_(?=[.(])", lambda match: readable(match[0]), text)
    return next((advice for pattern, advice in _HABITS.items() if re.search(pattern, text)), "")


def unreadable(code: str, advice: str) -> PSTRError:
    """With the advice for a habit in place of `advice`, if there is one."""
    return PSTRError(f"Cannot read {shown(code)!r}. {habit(code) or advice}")


def shown(code: str) -> str:
    text = readable(code)
    return text if len(text) <= 200 else f"{text[:200]}…"
