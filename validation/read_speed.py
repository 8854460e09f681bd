"""Time `read_panel` against `pandas.read_csv` on a million rows: python -m validation.read_speed."""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pypstr.data.files import read_panel
from validation.claims import Claims

INDIVIDUALS, PERIODS, REPEATS = 100_000, 10, 3
# Times pandas' own, which is told the dialect.
SLOWEST = 4


def files() -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each file's description, its text, and what pandas must be told in order to read it."""
    generator = np.random.default_rng(0)
    frame = pd.DataFrame(generator.normal(size=(INDIVIDUALS * PERIODS, 5)).round(8), columns=["y", "a", "b", "c", "q"])
    frame.insert(0, "firm", np.repeat(np.arange(1, INDIVIDUALS + 1), PERIODS))
    frame.insert(1, "time", np.tile(np.arange(2001, 2001 + PERIODS), INDIVIDUALS))
    yield "Commas, numbers only", frame.to_csv(index=False), {}

    quarters = pd.date_range("2001-03-31", periods=PERIODS, freq="QE").strftime("%d/%m/%Y")
    frame = frame.assign(firm="F" + frame["firm"].astype(str), time=np.tile(quarters, INDIVIDUALS))
    frame["q"] = frame["q"].mask(generator.random(len(frame)) < 0.02)
    text = "Investment\n" + frame.to_csv(index=False, sep=";", decimal=",", na_rep="..", lineterminator="\r\n")
    told = {"sep": ";", "decimal": ",", "skiprows": 1, "na_values": [".."]}
    yield "Semicolons, decimal commas, a title, names, dates, missing cells", text, told


def cpu_seconds(read: Callable[[], pd.DataFrame]) -> float:
    """The best of a few runs."""
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        read()
        seconds.append(time.process_time() - start)
    return min(seconds)


def main() -> None:
    claims = Claims()
    print("| File | `pandas.read_csv` | `read_panel` | Ratio |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "panel.csv"
        for description, text, told in files():
            path.write_bytes(text.encode())
            theirs = cpu_seconds(partial(pd.read_csv, path, **told))
            ours = cpu_seconds(partial(read_panel, path, entity="firm", time="time"))
            print(f"| {description} | {theirs:.2f} s | {ours:.2f} s | {ours / theirs:.1f} |")
            claims.between(f"{description}: the ratio", ours / theirs, high=SLOWEST)
    claims.exit()


if __name__ == "__main__":
    main()
