"""The real download path, against a server on this computer."""

import csv
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote

import pytest

import ecolab as el
from ecolab.data.catalogue import DATA_SETS

DOWNLOADED = [name for name, entry in DATA_SETS.items() if entry.sources]


@pytest.fixture
def server(shared, tmp_path, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.requests += 1
            content = (shared / "upstream" / unquote(self.path[1:])).read_bytes()
            self.send_response(404 if httpd.fault == "missing" else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write({"cut off": content[:100], "corrupted": content[::-1]}.get(httpd.fault, content))

        def log_message(self, *arguments):
            pass

    httpd = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    httpd.requests, httpd.fault = 0, None
    threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
    for name in DOWNLOADED:
        address = f"http://127.0.0.1:{httpd.server_port}/{name}"
        sources = tuple(source._replace(url=f"{address}/{quote(source.file)}") for source in DATA_SETS[name].sources)
        monkeypatch.setitem(DATA_SETS, name, DATA_SETS[name]._replace(sources=sources))
    monkeypatch.delenv("ECOLAB_DATA")
    monkeypatch.setenv("ECOLAB_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("ecolab.data.transfer.FIRST_PAUSE_SECONDS", 0.001)
    yield httpd
    httpd.shutdown()
    httpd.server_close()


def test_the_addresses_and_checksums_are_the_pinned_ones(shared):
    with (shared / "upstream/files.csv").open() as file:
        pinned = {tuple(row) for row in csv.reader(file)}
    assert {(name, *source) for name in DOWNLOADED for source in DATA_SETS[name].sources} <= pinned


@pytest.mark.parametrize("name", ["dipper", "gonodontis_moth", "weather_loach"])
def test_a_data_set_is_downloaded_once(server, shared, name, monkeypatch):
    downloaded = el.datasets.load(name)
    assert el.datasets.load(name) == downloaded
    monkeypatch.setenv("ECOLAB_DATA", str(shared / "upstream"))
    assert el.datasets.load(name) == downloaded
    assert server.requests == 1
    assert downloaded.credit
    assert downloaded.truth is None


@pytest.mark.parametrize(("fault", "cause"), [("cut off", "cut off"), ("corrupted", "checksum"), ("missing", "404")])
def test_a_bad_download_is_explained_and_not_kept(server, tmp_path, fault, cause):
    server.fault = fault
    with pytest.raises(el.datasets.DownloadError, match=f"{cause}.*ECOLAB_DATA"):
        el.datasets.load("dipper")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    server.fault = None
    assert el.datasets.load("dipper").n_animals == 294


def test_a_damaged_copy_is_downloaded_again(server, tmp_path):
    el.datasets.load("dipper")
    next(tmp_path.rglob("dipper.rda")).write_bytes(b"damaged")
    assert el.datasets.load("dipper").n_animals == 294
    assert server.requests == 2


def test_with_no_server_the_error_says_what_to_do(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(el.datasets.DownloadError, match=r"could not be reached.*ECOLAB_DATA"):
        el.datasets.load("dipper")
    assert el.datasets.load("prinia").n_animals == 151


def test_a_folder_of_data_is_checked(tmp_path, monkeypatch):
    monkeypatch.setenv("ECOLAB_DATA", str(tmp_path))
    with pytest.raises(el.datasets.DownloadError, match="there is no file"):
        el.datasets.load("dipper")
    (tmp_path / "dipper").mkdir()
    (tmp_path / "dipper/dipper.rda").write_bytes(b"edited")
    with pytest.raises(el.datasets.DownloadError, match="checksum"):
        el.datasets.load("dipper")


def test_a_wrong_name_gets_a_suggestion():
    with pytest.raises(el.DataError, match="Did you mean 'dipper'"):
        el.datasets.load("dippers")
