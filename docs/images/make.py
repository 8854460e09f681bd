"""Draw the manual's pictures from a simulated panel: python docs/images/make.py"""

from pathlib import Path

from PIL import Image

import pypstr
from pypstr import simulation

BLUE = "dodgerblue4"


def main() -> None:
    data = simulation.panel("baseline", N=160, T=10, seed=1)
    model = pypstr.PSTR(data, "y", ["x1", "x2"], tvars="q", entity="unit", time="year", time_effects=True)
    model.EstPSTR(iq="q")
    figures = {
        "transition": model.plot_transition(color=BLUE),
        "coefficients": model.plot_coefficients(color=BLUE),
        "response": model.plot_response(length_out=60),
        "target": model.plot_target(),
        "regimes": model.plot_regimes(individuals=range(1, 13)),
        "time-effects": model.plot_time_effects(color=BLUE),
    }
    for name, figure in figures.items():
        path = Path(__file__).with_name(f"{name}.png")
        figure.savefig(path, dpi=100)
        # A palette makes the file about a third of the size.
        Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


if __name__ == "__main__":
    main()
