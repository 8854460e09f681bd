"""Real panels with their usual regressions: two from the folder PYPSTR_DATA, and the others from R's plm."""

import io
import os
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pypstr


@dataclass(frozen=True, eq=False)
class Real:
    """A panel with its usual regression. The columns `unit` and `year` are its keys."""

    frame: pd.DataFrame
    y: str
    x: list[str]
    q: str

    def model(self, frame: pd.DataFrame | None = None, lag: bool = False, **options: Any) -> pypstr.PSTR:
        frame = self.frame if frame is None else frame
        regressors = [f"lag({self.y})"] * lag + self.x
        return pypstr.PSTR(frame, self.y, regressors, self.x, self.q, entity="unit", time="year", **options)

    def without_each(self) -> list[pd.DataFrame]:
        return [self.frame[self.frame["unit"] != one] for one in self.frame["unit"].unique()]


def in_r(code: str, given: str = "") -> pd.DataFrame:
    """The frame that R code leaves in `d`."""
    script = f"suppressMessages(library(plm)); {code}; write.csv(d, stdout(), row.names = FALSE)"
    done = subprocess.run(["Rscript", "-e", script], input=given, capture_output=True, text=True, check=True)
    return pd.read_csv(io.StringIO(done.stdout))


def unchanged(name: str) -> pd.DataFrame:
    """saving-investment, or one of plm's panels, as it comes."""
    if name == "saving-investment":
        return pd.read_csv(Path(os.environ["PYPSTR_DATA"]) / f"{name}.csv")
    return in_r(f"data({name}); d <- {name}")


@cache
def real(name: str) -> Real:
    if name == "saving-investment":
        frame = unchanged(name).rename(columns={"country": "unit"})
        return Real(frame, "investment", ["saving"], "openness")
    if name == "Hansen99":
        frame = pypstr.load_hansen99().rename(columns={"cusip": "unit"})
        return Real(frame, "inva", ["vala", "debta", "cfa", "sales"], "vala")
    frame = unchanged(name).rename(columns={"state": "unit", "firm": "unit"})
    if name == "Cigar":
        frame[["price", "ndi"]] = frame[["price", "ndi"]].div(frame["cpi"], axis=0)
    y, *x = {
        "Produc": ["gsp", "pcap", "pc", "emp", "unemp"],
        "Cigar": ["sales", "price", "ndi"],
        "EmplUK": ["emp", "wage", "capital"],
    }[name]
    logged = [one for one in (y, *x) if one != "unemp"]
    frame[logged] = np.log(frame[logged])
    return Real(frame, y, x, x[-1])
