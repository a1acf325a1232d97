"""`hf://` models, through the real huggingface_hub, from a stand-in for the hub on this machine."""

import hashlib
import json
import os
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import pytest
from music import VERSE, write_song

import chordnet
from chordnet.inference import model_files

# huggingface_hub reads its settings on import, so it gets a process of its own, confined to the stand-in.
CLIENT = """
import os, sys

def confine(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] != "127.0.0.1":
        os._exit(3)

sys.addaudithook(confine)
from chordnet.cli.main import main

song, *addresses = sys.argv[1:]
for address in addresses:
    print("==", address, flush=True)
    print("status", main(["predict", song, "--format", "lab", "--model", address]), flush=True)
"""
COMMIT = "0123456789" * 4


class StandIn(BaseHTTPRequestHandler):
    """The two routes of the hub that are used: a repository's description, and a file."""

    def do_GET(self):
        self.server.requests.append((self.command, self.path))
        if self.server.is_down:
            return None  # hangs up
        route = re.fullmatch(r"(/api/models)?/(\w+/\w+)(?:/(?:revision|resolve)/([^/]+))?/?(.*)", self.path)
        if not route or route[2] not in self.server.repositories:
            return self.answer(401, b"", {"X-Error-Code": "RepoNotFound"})
        if route[2] == "ann/gated" and not route[1]:  # the hub lists its files, but does not serve them
            return self.answer(403, b"", {"X-Error-Code": "GatedRepo"})
        if route[2] in ("ann/403", "ann/404"):  # as a mirror answers, with no code of the hub's
            return self.answer(int(route[2][-3:]), b"", {})
        revision = unquote(route[3] or "main")
        if (files := self.server.repositories[route[2]].get(revision)) is None:
            return self.answer(404, b"", {"X-Error-Code": "RevisionNotFound"})
        commit = {
            "X-Repo-Commit": COMMIT if revision == COMMIT else hashlib.sha1(revision.encode()).hexdigest()
        }
        if route[1]:
            about = {"id": route[2], "siblings": [{"rfilename": name} for name in files]}
            return self.answer(200, json.dumps(about).encode(), {})
        if (content := files.get(unquote(route[4]))) is None:
            return self.answer(404, b"", {"X-Error-Code": "EntryNotFound", **commit})
        return self.answer(200, content, {"ETag": f'"{hashlib.sha256(content).hexdigest()}"', **commit})

    do_HEAD = do_GET

    def answer(self, status, content, headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(content), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(exports, checkpoint):
    export, weights = exports[1].read_bytes(), checkpoint.read_bytes()
    server = ThreadingHTTPServer(("127.0.0.1", 0), StandIn)
    server.requests, server.is_down = [], False
    server.repositories = {
        "ann/both": {
            "main": {"README.md": b"", "model.onnx": export, "model.safetensors": weights},
            "refs/pr/1": {"model.onnx": export},
            COMMIT: {"model.onnx": export},
            "old": {"first try/a.onnx": exports[2].read_bytes()},
        },
        "ann/weights": {"main": {"mine.safetensors": weights}},
        "ann/several": {"main": {"a.onnx": export, "b.onnx": export[:999]}},
        "ann/gated": {"main": {"model.onnx": export}},
        "ann/403": {},
        "ann/404": {},
        "ann/none": {"main": {"model.ckpt": b"never fetched"}},
    }
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def predict(hub, tmp_path):
    """For each address: its chords, or the one line that refused it."""
    song = write_song(tmp_path / "song.wav", VERSE)
    env = {
        name: value
        for name, value in os.environ.items()
        if not re.match(r"HF_|HUGGING|\w+_proxy", name, re.IGNORECASE)
    }
    env |= {"HF_ENDPOINT": f"http://127.0.0.1:{hub.server_port}", "HF_HOME": str(tmp_path / "cache")}

    def run(*addresses, **settings):
        command = [sys.executable, "-c", CLIENT, song, *addresses]
        out = subprocess.check_output(command, env=env | settings, stderr=subprocess.STDOUT, text=True)
        results = []
        for part in out.split("== ")[1:]:
            _, *lines, status = part.splitlines()
            assert status == "status 0" or len(lines) == 1, lines
            results.append([line.split()[-1] for line in lines] if status == "status 0" else lines[0])
        return results

    return run


def downloads(hub):
    return [path for method, path in hub.requests if method == "GET" and "/resolve/" in path]


def test_a_model_is_fetched_once_and_then_serves_offline(hub, predict):
    addresses = ["hf://ann/both", "hf://ann/both@old", "hf://ann/several/a.onnx"]
    assert predict(*addresses, *addresses) == [VERSE] * 6
    assert downloads(hub) == [
        "/ann/both/resolve/main/model.onnx",
        "/ann/both/resolve/old/first%20try/a.onnx",
        "/ann/several/resolve/main/a.onnx",
    ]
    hub.requests.clear()
    *cached, other = predict(*addresses, "hf://ann/weights", HF_HUB_OFFLINE="1")
    assert cached == [VERSE] * 3 and not hub.requests
    assert other.startswith("chordnet: hf://ann/weights: not in the cache")
    hub.is_down = True
    *cached, other = predict(*addresses, "hf://ann/weights")
    assert cached == [VERSE] * 3 and hub.requests and "cannot be reached" in other


def test_weights_are_fetched_where_there_is_no_export(hub, predict):
    assert predict("hf://ann/weights") == [VERSE]
    assert downloads(hub) == ["/ann/weights/resolve/main/mine.safetensors"]


def test_the_hubs_own_spellings_of_an_address_are_understood(hub, predict):
    addresses = ["hf://ann/both@refs/pr/1", "hf://ann/both@refs%2Fpr%2F1/model.onnx", "hf://models/ann/both"]
    assert predict(*addresses) == [VERSE] * 3
    asked = [path for method, path in hub.requests if method == "HEAD"]
    assert asked == [
        f"/ann/both/resolve/{each}/model.onnx" for each in ("refs%2Fpr%2F1", "refs%2Fpr%2F1", "main")
    ]


def test_each_fault_gets_one_line_that_names_the_address(hub, predict):
    causes = {
        "hf://ann/missing": "no such repository",
        "hf://ann/both@missing": "no such revision",
        "hf://ann/both/missing.onnx": "no such file",
        f"hf://ann/both@{COMMIT}/missing.onnx": "no such file",
        f"hf://models/ann/both@{COMMIT}/missing.onnx": "no such file",  # now from the cache
        "hf://ann/gated": "gated: accept its terms",
        "hf://ann/403": "HTTP status 403",
        "hf://ann/403/model.onnx": "HTTP status 403",
        "hf://ann/404": "no such repository or file",
        "hf://ann/404/model.onnx": "no such repository or file",
        "hf://datasets/ann/both": "expected hf://owner/name",
        "hf://ann/both/../model.onnx": "expected hf://owner/name",
        "hf://ann/several": "add /a.onnx or /b.onnx",
        "hf://ann/none": "holds no .safetensors or .onnx",
        "hf://ann/none/model.ckpt": "expected hf://owner/name",
        "hf://ann": "expected hf://owner/name",
        "hf://ann/two words": "expected hf://owner/name",
    }
    *lines, damaged = predict(*causes, "hf://ann/several/b.onnx")
    for (address, cause), line in zip(causes.items(), lines, strict=True):
        assert line.startswith(f"chordnet: {address}: ") and cause in line
    assert "b.onnx: cut off" in damaged and downloads(hub) == ["/ann/several/resolve/main/b.onnx"]


def test_load_and_export_take_an_address_and_prefer_their_own_format(exports, checkpoint, monkeypatch):
    from chordnet.models.checkpoint import load_model

    files = {".onnx": exports[2], ".safetensors": checkpoint}
    monkeypatch.setattr(model_files, "fetch", lambda _, suffixes: files[suffixes[0]])
    assert type(chordnet.load("hf://ann/both")).__name__ == "OnnxScorer"
    assert load_model("hf://ann/both").extractor is not None


def test_without_the_library_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    with pytest.raises(chordnet.ChordnetError, match="hf://ann/both: .*pip install -U huggingface_hub"):
        chordnet.load("hf://ann/both")
