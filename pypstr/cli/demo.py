"""`pypstr demo`: the modelling cycle on a simulated panel whose truth is known."""

from typing import Annotated

import typer

from pypstr.cli.console import say
from pypstr.cli.outputs import AsJson, Coefficients, Diagnostics, Outputs, Report
from pypstr.model import PSTR
from pypstr.simulation import panel


def demo(
    seed: Annotated[
        int, typer.Option(min=0, max=2**31 - 1, metavar="N", help="Draws the panel and the bootstrap.")
    ] = 1,
    report: Report = None,
    coefficients: Coefficients = None,
    diagnostics: Diagnostics = False,
    as_json: AsJson = False,
) -> None:
    """Choose and fit a model of a simulated panel. Needs no network."""
    outputs = Outputs.checked(report, coefficients, diagnostics, as_json)
    data = panel("baseline", N=160, T=10, seed=seed)
    say(
        "Simulated 160 individuals over 10 years. The slopes of x1 and x2 rise from 1 to 2 as q passes c = 3.5,\n"
        "with γ = 3; q2 plays no part. The selection has to find that out.\n"
    )
    model = PSTR(data, dep="y", indep=["x1", "x2"], tvars=["q", "q2"], entity="unit", time="year")
    outputs.deliver(model.select(seed=seed), seed)
    say("\nNext: `pypstr demo --report demo.html` writes a report, and `pypstr fit --help` is for your own data.")
