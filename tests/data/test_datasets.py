import functools
import hashlib
import http.server
import threading

import pandas as pd
import pooch
import pytest
import rdata

from pypstr import PSTRError
from pypstr.data import datasets

SPOTS = pd.DataFrame({"spot_0": [1.5, 2.5], "spot_1": [0.5, 1.5]})


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A folder with a small sunspot.rda, which a loopback server offers in place of the real source."""
    folder = tmp_path / "served"
    folder.mkdir()
    rdata.write_rda(folder / "sunspot.rda", {"sunspot": SPOTS})
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(datasets, "_SOURCE", f"http://127.0.0.1:{server.server_port}/")
        checksum = hashlib.sha256((folder / "sunspot.rda").read_bytes()).hexdigest()
        monkeypatch.setitem(datasets._SHA256, "sunspot.rda", checksum)
        monkeypatch.setattr(pooch, "os_cache", lambda _: tmp_path / "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("PYPSTR_DATA", raising=False)
        yield folder
        server.shutdown()


def test_hansen99_is_a_plain_frame_in_rs_order(data_dir):
    frame = datasets.load_hansen99(data_dir)
    assert frame.shape == (560 * 14, 20)
    assert list(frame.columns[[0, 1, 2, 16]]) == ["cusip", "year", "inva", "vala"]
    assert {type(name) for name in frame.columns} == {str}
    assert frame.index.equals(pd.RangeIndex(7840))
    assert hashlib.sha256((data_dir / "Hansen99.rda").read_bytes()).hexdigest() == datasets._SHA256["Hansen99.rda"]


def test_a_download_is_cached(served):
    assert datasets.load_sunspot().equals(SPOTS)
    (served / "sunspot.rda").unlink()
    assert datasets.load_sunspot().equals(SPOTS)


def test_a_path_or_the_environment_saves_the_download(served, tmp_path, monkeypatch):
    assert datasets.load_sunspot(served).equals(SPOTS)
    assert datasets.load_sunspot(served / "sunspot.rda").equals(SPOTS)
    monkeypatch.setenv("PYPSTR_DATA", str(served))
    assert datasets.load_sunspot().equals(SPOTS)
    assert not (tmp_path / "cache").exists()


def test_a_changed_download_is_refused_and_not_kept(served, tmp_path):
    (served / "sunspot.rda").write_bytes(b"something else")
    with pytest.raises(PSTRError, match="wrong checksum"):
        datasets.load_sunspot()
    assert not list((tmp_path / "cache").iterdir())


def test_a_failed_download_names_the_way_round(served):
    with pytest.raises(PSTRError, match=r"download failed.*PYPSTR_DATA"):
        datasets.load_hansen99()


def test_a_wrong_path_is_an_error(served):
    with pytest.raises(PSTRError, match="does not exist"):
        datasets.load_hansen99(served)
    with pytest.raises(PSTRError, match="no table named Hansen99"):
        datasets.load_hansen99(served / "sunspot.rda")
