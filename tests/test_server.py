"""What `shofit view` answers, and to whom."""

import http.client
import json
import socket
import subprocess
import sys
import time
from urllib.parse import quote, urlsplit

import numpy as np
import psutil
import pytest

import shofit
from browser import served
from consoles import send


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    own = tmp_path_factory.mktemp("served")
    (own / "named").mkdir()
    x = shofit.simulate(1 << 21, 1e6, k=2, f0=70e3, Q=150, white=1e-27, rng=1)
    np.save(own / "named" / "lever.npy", x)
    np.save(own / "private.npy", x)
    (own / "private.json").write_text(json.dumps(shofit.fit_sho(x, 1e6).to_dict()))
    (own / "gain.csv").write_text("frequency (Hz),gain\n0,1\n250000,1\n500000,1\n")
    (own / "named" / "link.npy").symlink_to(own / "private.npy")
    return own


@pytest.fixture(scope="module")
def server(folder):
    with served("named", "--fs", "1MHz", "--units", "m", folder=folder) as own:
        yield own


def ask(server, name, body=None, **headers):
    address = urlsplit(server.address)
    connection = http.client.HTTPConnection(address.netloc, timeout=30)
    path = name if name.startswith("/") else address.path + name
    data = body if isinstance(body, bytes | None) else json.dumps(body)
    connection.request("GET" if body is None else "POST", path, data, headers)
    reply = connection.getresponse()
    answer = reply.status, reply.read()
    connection.close()
    return answer


def post(server, name, **request):
    return json.loads(ask(server, name, request)[1])


def shown(server, number=1):
    """The file, once it has its result."""
    news = post(server, "news", id=number)
    while news.get("file", {"status": "waiting"})["status"] in ("waiting", "writing"):
        news = post(server, "news", id=number, after=news["revision"])
    return news["file"]


def rows(server):
    return [row for lever in post(server, "news")["levers"] for row in lever["rows"]]


def fit(server, **texts):
    post(server, "set", ids=[1], texts=texts)
    file = shown(server)
    post(server, "set", ids=[1], texts=dict.fromkeys(texts))
    return file


@pytest.mark.parametrize(
    ("name", "body"),
    [("", None), ("page.js", None), ("news", {}), ("export", {"kind": "json", "id": 1})],
)
def test_only_the_page_itself_gets_an_answer(server, name, body):
    assert ask(server, name, body, Origin=server.address.rsplit("/", 2)[0])[0] == 200
    assert_guarded(server, name, body)


def assert_guarded(server, name, body):
    for path in (f"/{name}", f"//{name}", f"/{'a' * 32}/{name}"):
        assert ask(server, path, body) == (403, b"")
    port = urlsplit(server.address).port
    for header in (
        {"Origin": "http://a.invalid"},
        {"Origin": "null"},
        {"Host": f"a.invalid:{port}"},
    ):
        assert ask(server, name, body, **header) == (403, b"")


def test_only_the_page_itself_can_drop_a_file(server):
    assert_guarded(server, "drop", b"")
    assert len(rows(server)) == 1


def test_only_the_page_itself_can_end_it(server):
    assert_guarded(server, "quit", {})
    assert len(rows(server)) == 1


def test_it_listens_on_loopback_alone(server):
    # On Windows, the process that was started may be only a launcher, so the port must tell.
    sockets = psutil.Process(server.process.pid).net_connections() or [
        own for own in psutil.net_connections() if own.laddr[1:] == (urlsplit(server.address).port,)
    ]
    assert {own.laddr.ip for own in sockets} == {"127.0.0.1"}


def test_only_what_was_named_is_read(server):
    assert [row["name"] for row in rows(server)] == ["lever.npy"]
    for name in ("../private.npy", "server.py", "../server.py", "static/page.js"):
        assert ask(server, name) == (404, b"")
    for texts in (
        {"k": "private.json"},
        {"response": "gain.csv"},
        {"p0": "f0=70kHz --plot written.png"},
        {"band": "50kHz 90kHz private.npy"},
    ):
        assert fit(server, **texts)["status"] == "refused"
    assert ask(server, "set", {"ids": [1], "texts": {"plot": "written.png"}}) == (404, b"")
    assert fit(server, response="400 kHz 4")["status"] == "fitted"


def test_the_browser_gets_points_and_not_the_record(server):
    points = shown(server)["points"]
    assert 100 < len(points["whole"]["psd"]) + len(points["fits"][0]["bins"]["psd"]) < 5000


@pytest.mark.parametrize(
    "body",
    [
        [1],
        b"{",
        {"ids": "1"},
        {"ids": [True]},
        {"ids": [1], "texts": {"fs": 1}},
        {"ids": [1], "lenders": 1},
    ],
)
def test_a_malformed_request_gets_nothing(server, body):
    assert ask(server, "set", body) == (404, b"")


def test_a_file_is_fitted_once_it_is_complete(folder, tmp_path):
    whole = (folder / "private.npy").read_bytes()
    line = tmp_path, "--fs", "1MHz", "--units", "m"
    with served(*line) as own, open(tmp_path / "new.npy", "wb", 0) as file:
        seen = []
        for start in range(0, len(whole), step := len(whole) // 20):
            file.write(whole[start : start + step])
            time.sleep(0.05)
            seen += rows(own)
        assert {row["status"] for row in seen} == {"writing"}
        assert shown(own)["verdict"] == "good"


def test_a_dropped_file_leaves_nothing_behind(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    data = (folder / "private.npy").read_bytes()
    with served("--fs", "1MHz", "--units", "m", folder=tmp_path) as own:
        name = {"File-Name": quote("../up/é.npy")}
        number = json.loads(ask(own, "drop", data, **name)[1])["id"]
        assert shown(own, number)["verdict"] == "good"
        # The demo's lever has made way for it.
        assert [row["name"] for row in rows(own)] == ["é.npy"]
        assert not [*tmp_path.iterdir(), *tmp_path.parent.glob("up")]

        # One that is too large is refused by its length, before any of it is sent.
        refused = json.loads(ask(own, "drop", b"", **{"Content-Length": str(500_000_000)})[1])
        assert "500 MB" in refused["error"]
        assert post(own, "remove", id=number) == {}
        assert (rows(own), post(own, "room", size=500_000_000)) == ([], {})


def test_ctrl_c_ends_it():
    with served() as own:
        ask(own, "")
        send(own.process, "SIGINT")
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
    assert "absent.csv" in refusal("--settings", "absent.csv")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in refusal("--port", str(taken.getsockname()[1]))
