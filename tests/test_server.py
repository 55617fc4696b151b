"""What `shofit view` answers, and to whom."""

import http.client
import json
import signal
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest

import shofit
from browser import served


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    own = tmp_path_factory.mktemp("served")
    (own / "named").mkdir()
    x = shofit.simulate(1 << 21, 1e6, k=2, f0=70e3, Q=150, white=1e-27, rng=1)
    np.save(own / "named" / "lever.npy", x)
    np.save(own / "private.npy", x)
    (own / "private.json").write_text(json.dumps(shofit.fit_sho(x, 1e6).to_dict()))
    (own / "named" / "link.npy").symlink_to(own / "private.npy")
    return own


@pytest.fixture(scope="module")
def server(folder):
    with served("named", "--fs", "1MHz", "--units", "m", folder=folder) as own:
        while not json.loads(ask(own, "files")[1])["rows"]:
            time.sleep(0.1)
        yield own


def ask(server, name, body=None, **headers):
    address = urlsplit(server.address)
    connection = http.client.HTTPConnection(address.netloc, timeout=30)
    path = name if name.startswith("/") else address.path + name
    connection.request("POST" if body else "GET", path, body and json.dumps(body), headers)
    reply = connection.getresponse()
    answer = reply.status, reply.read()
    connection.close()
    return answer


def fit(server, **fields):
    return json.loads(ask(server, "fit", {"id": 1, "fields": {"fs": "1MHz", **fields}})[1])


@pytest.mark.parametrize(("name", "body"), [("", None), ("files", None), ("json", {"id": 1})])
def test_only_the_page_itself_gets_an_answer(server, name, body):
    assert ask(server, name, body, Origin=server.address.rsplit("/", 2)[0])[0] == 200
    for path in (f"/{name}", f"//{name}", f"/{'a' * 32}/{name}"):
        assert ask(server, path, body) == (403, b"")
    port = urlsplit(server.address).port
    for header in (
        {"Origin": "http://a.invalid"},
        {"Origin": "null"},
        {"Host": f"a.invalid:{port}"},
    ):
        assert ask(server, name, body, **header) == (403, b"")


def test_it_listens_on_loopback_alone(server):
    assert {own.laddr.ip for own in psutil.Process(server.process.pid).net_connections()} == {
        "127.0.0.1"
    }


def test_only_what_was_named_is_read(server):
    assert [row["name"] for row in json.loads(ask(server, "files")[1])["rows"]] == ["lever.npy"]
    assert ask(server, "../private.npy") == ask(server, "server.py") == (404, b"")
    assert "error" in fit(server, k="private.json")
    assert "error" in fit(server, p0="f0=70kHz --plot written.png")
    assert "error" in fit(server, band="50kHz 90kHz private.npy")
    assert "plot" not in fit(server, plot="written.png")["command"]


def test_the_browser_gets_points_and_not_the_record(server):
    points = fit(server)["points"]
    assert 100 < len(points["whole"]["psd"]) + len(points["bins"]["psd"]) < 5000


@pytest.mark.parametrize("body", [[1], {"id": "1"}, {"id": 1, "fields": {"fs": 1}}])
def test_a_malformed_request_gets_nothing(server, body):
    assert ask(server, "fit", body) == (404, b"")


def test_a_file_appears_once_it_is_complete(folder, tmp_path):
    whole = (folder / "private.npy").read_bytes()
    with served(tmp_path, "--fs", "1MHz") as own, open(tmp_path / "new.npy", "wb", 0) as file:
        seen = []
        for start in range(0, len(whole), step := len(whole) // 20):
            file.write(whole[start : start + step])
            time.sleep(0.05)
            seen += json.loads(ask(own, "files")[1])["rows"]
        assert not seen
        for _ in range(300):
            if b"kHz" in (rows := ask(own, "files")[1]):
                break
            time.sleep(0.1)
    assert json.loads(rows)["rows"][0]["status"] == "sound"


def test_ctrl_c_ends_it():
    with served() as own:
        ask(own, "")
        own.process.send_signal(signal.SIGINT)
        assert own.process.wait(10) == 0


def refusal(*words, first=""):
    code = f"import sys; {first}\nfrom shofit._cli import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "view", "--no-browser", *words]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode
    assert "Traceback" not in done.stderr
    return done.stderr


def test_what_keeps_it_from_starting_is_said():
    assert "[view]" in refusal(first="sys.modules['bokeh'] = None")
    assert "no such file" in refusal("absent.tnd")
    assert "--sensitivity" in refusal("--sensitivity", "50kg")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in refusal("--port", str(taken.getsockname()[1]))
