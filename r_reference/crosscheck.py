"""Run the same calls in R's PSTR and in pypstr, and print the worst difference in each field.

    python -m r_reference.crosscheck [--random 100] [--data FOLDER] [--only NAME]

The release that R finds decides `compat`. The exit status is 1 on any disagreement, and 2 if the check cannot run.
"""

import argparse
import os
import re
import sys
from collections import Counter, defaultdict
from pathlib import Path

from tabulate import tabulate
from tqdm import tqdm

from r_reference import session
from r_reference.bridge import NO_FIT, run_in_r
from r_reference.case import Case, Result
from r_reference.cases import fixed_cases, folder_cases, random_case
from r_reference.compare import Comparison, Verdict, compare
from r_reference.ours import run_in_python
from r_reference.reference import references

# R is slow, so its noise is measured only while some difference is unexplained: by two runs, then by eight.
NUDGED_RUNS = (0, 2, 8)


def check(case: Case, compat: str) -> tuple[list[Comparison], list[str]]:
    """The comparisons of one case, and a line for each call at which R stops."""
    ours, plain = run_in_python(case, compat), run_in_r(case)
    nudged: list[list[Result]] = []
    for runs in NUDGED_RUNS:
        nudged += [run_in_r(case.nudged(seed)) for seed in range(len(nudged), runs)]
        found = list(compare(case, ours, references(plain, nudged)))
        if all(item.verdict is not Verdict.DISAGREES for item in found):
            break
    stops = [
        f"{step.call} ({'pypstr stops too' if isinstance(result, str) else 'pypstr answers'})"
        for step, result, message in zip(case.steps, ours, plain, strict=True)
        if isinstance(message, str) and message != NO_FIT
    ]
    return found, stops


def field_table(comparisons: list[Comparison]) -> str:
    by_field = defaultdict(list)
    for item in comparisons:
        by_field[item.field].append(item)
    rows = []
    for field, items in by_field.items():
        counts = Counter(item.verdict for item in items)
        gaps = sorted(item.gap for item in items if item.verdict in (Verdict.AGREES, Verdict.DISAGREES))
        spread = [f"{gaps[len(gaps) // 2]:.0e}", f"{gaps[-1]:.0e}"] if gaps else ["", ""]
        rows.append([field, *(counts[verdict] for verdict in Verdict), *spread])
    headers = ["field", *(verdict.value for verdict in Verdict), "median difference", "worst difference"]
    return tabulate(rows, headers, tablefmt="pipe", disable_numparse=True)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--random", type=int, default=100, metavar="COUNT", help="random specifications (100)")
    parser.add_argument("--data", type=Path, default=os.environ.get("PYPSTR_DATA"), help="data folder (PYPSTR_DATA)")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="run just these cases; random-SEED is any seed")
    options = parser.parse_args(arguments)
    try:
        release = session.release()
    except session.Unavailable as reason:
        parser.error(str(reason))
    from_files = folder_cases(options.data) if options.data else []
    cases = [*fixed_cases(), *from_files, *map(random_case, range(options.random))]
    seeds = {int(name[7:]) for name in options.only or () if re.fullmatch(r"random-\d+", name)}
    cases += map(random_case, sorted(seeds - set(range(options.random))))
    if unknown := set(options.only or ()) - {case.name for case in cases}:
        parser.error(f"no case is named {', '.join(sorted(unknown))}")
    cases = [case for case in cases if not options.only or case.name in options.only]

    comparisons: list[Comparison] = []
    stops: Counter[str] = Counter()
    for case in tqdm(cases, unit="case", disable=None):
        found, stopped = check(case, session.COMPAT[release])
        comparisons += found
        stops.update(stopped)
    faults = [str(item) for item in comparisons if item.verdict is Verdict.DISAGREES]
    counts = Counter(item.verdict for item in comparisons)
    print(field_table(comparisons), "", *dict.fromkeys(faults), sep="\n")
    for stop, count in stops.items():
        print(f"R stops {count} times in {stop}")
    if not from_files:
        print("No data files were found: give --data to check Hansen99 too.")
    print(f"PSTR {release}, {len(cases)} cases:", ", ".join(f"{counts[v]:,} {v.value}" for v in Verdict))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
