import pandas as pd
import pytest

from pypstr.cli import main
from pypstr.simulation import panel


@pytest.fixture
def data(tmp_path, monkeypatch):
    """A panel that is also in panel.csv, in the working folder."""
    monkeypatch.chdir(tmp_path)
    panel("baseline", N=40, T=8, seed=3).round(6).to_csv("panel.csv", index=False)
    return pd.read_csv("panel.csv")


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            main(list(arguments))
        output = capsys.readouterr()
        assert stop.value.code == status, output.err
        return output

    return run
