"""Draw the README's picture: python docs/images/make.py"""

from pathlib import Path

from PIL import Image

import pypstr


def main() -> None:
    data = pypstr.simulation.panel("baseline", N=160, T=10, seed=1)
    model = pypstr.PSTR(data, "y", ["x1", "x2"], tvars=["q", "q2"], entity="unit", time="year")
    path = Path(__file__).with_name("coefficients.png")
    model.fit(seed=1).plot_coefficients().savefig(path, dpi=100)
    # A palette makes the file about a third of the size.
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


if __name__ == "__main__":
    main()
