"""examples/browser, started as its users start it, in headless Chromium."""

import base64
import json
import os
import signal
import subprocess
from itertools import pairwise
from pathlib import Path

import numpy as np
import onnx
import pytest
import soundfile
from export.decoding_cases import decoding_case
from music import CHORUS, VERSE, agreement, play, timeline_of, write_song
from playwright.sync_api import expect

import chordnet
from chordnet.formats.lab import read_lab
from chordnet.harmony.chords import TRIADS
from chordnet.harmony.spelling import spell_timeline
from chordnet.harmony.timeline import Segment, Timeline
from chordnet.harmony.vocabulary import Vocabulary
from chordnet.inference.chunks import CHUNK_FRAMES

FOLDER = Path(__file__).parents[2] / "examples" / "browser"
SONG = [*VERSE, "N", *CHORUS]
MARKUP = "<img src=x onerror=document.title=1>&amp; 歌"
PATIENCE = 120_000  # milliseconds, for a busy machine


@pytest.fixture(scope="module")
def address(program, tab, exports):
    """Serves the export of format 2. The first start installs onnxruntime-web."""
    command = [program("npm"), "--prefix", FOLDER, "start", "--", exports[2].name]
    options = {"cwd": exports[2].parent, "env": os.environ | {"PORT": "0"}, "start_new_session": True}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as server:
        line = next((line for line in server.stdout if line.startswith("Open ")), None)
        assert line, "`npm start` failed"
        yield line.split()[1]
        os.killpg(server.pid, signal.SIGTERM)


@pytest.fixture
def page(tab, address):
    """Fails the test if the page raises an error, or does more than fetch its own files."""
    faults = []

    def on_request(request):
        if request.method != "GET" or "?" in request.url or address not in request.url:
            faults.append(request.url)

    def on_error(error):
        faults.append(error)

    tab.on("request", on_request)
    tab.on("pageerror", on_error)
    tab.set_viewport_size({"width": 1200, "height": 800})
    tab.goto(address)
    yield tab
    tab.remove_listener("request", on_request)
    tab.remove_listener("pageerror", on_error)
    assert not faults


def chords_shown(page, name):
    expect(page.locator("#title:visible, #error:visible")).to_have_text(name, timeout=PATIENCE)
    with page.expect_download() as download:
        page.click("#save")
    return read_lab(Path(download.value.path()))


def test_a_dropped_song_gets_the_chords_of_predict_and_can_be_played(page, exports, tmp_path):
    song = write_song(tmp_path / "song.mp3", SONG, rate=44100)
    page.evaluate(
        """([name, content]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt())], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [MARKUP, base64.b64encode(song.read_bytes()).decode()],
    )
    assert agreement(chords_shown(page, MARKUP), chordnet.predict(song, model=exports[2])) > 0.99
    blocks = page.locator("#track .block")
    expect(blocks).to_have_text(["C", "Am", "F", "G", "N.C.", "Dm", "B♭", "Em", "A"])
    blocks.nth(6).click()
    expect(page.locator("#now")).to_have_text("B♭")
    expect(page.locator("#next")).to_have_text("Em")
    page.evaluate("Object.assign(document.getElementById('player'), { playbackRate: 4 }).play()")
    expect(page.locator("#now")).to_have_text("A", timeout=PATIENCE)
    page.set_viewport_size({"width": 320, "height": 600})
    assert page.evaluate("document.documentElement.scrollWidth") == 320 and not page.locator("img").count()


def test_an_export_of_format_1_on_a_long_recording_that_drifts_past_a_quarter_tone(page, exports, tmp_path):
    parts = [np.tile(play(VERSE, rate=11025, cents=cents), 29) for cents in (40, 60)]
    samples, song = np.concatenate(parts), tmp_path / "long.wav"
    assert len(samples) // 512 > CHUNK_FRAMES
    soundfile.write(song, np.stack([samples, -samples], 1), 11025)  # and one side is upside down
    page.set_input_files("#model", exports[1])
    page.set_input_files("#song", song)
    shown = chords_shown(page, song.name)
    expect(page.locator("#model-name")).to_have_text(exports[1].name)
    assert agreement(shown, chordnet.predict(song, model=exports[1])) > 0.99
    assert agreement(shown, timeline_of(VERSE * 58)) > 0.85


@pytest.mark.parametrize("states", [1, 2, 5])
def test_it_reproduces_the_decoder(page, states):
    scores, change, about, expected = decoding_case(states)
    given = json.dumps([{"triads": scores.ravel().tolist(), "change": change.tolist()}, about])
    decode = "async (given) => (await import('./decoder.js')).bestPath(...JSON.parse(given))"
    assert page.evaluate(decode, given) == expected.tolist()


def test_each_bad_file_gets_one_line_and_the_page_goes_on(page, exports, tmp_path):
    whole = exports[1].read_bytes()

    def edited(metadata=None, operator=None):
        graph = onnx.load_from_string(whole)
        if metadata is not None:
            onnx.helper.set_model_props(graph, metadata)
        graph.graph.node[0].op_type = operator or graph.graph.node[0].op_type
        return graph.SerializeToString()

    soundfile.write(tmp_path / "hours.flac", np.zeros(3601 * 3000, np.int16), 3000)
    for name, content, cause in (
        ("empty.wav", b"", "the file is empty"),
        (f"{MARKUP}.mp3", b"words " * 999, "not an audio file"),
        ("hours.flac", (tmp_path / "hours.flac").read_bytes(), "limit of 60 minutes"),
        ("cut.onnx", whole[: len(whole) // 2], "cut off"),
        ("other.onnx", edited({}), "not a chordnet model"),
        ("newer.onnx", edited({"chordnet": '{"format_version": 3}'}), "format 3 is newer"),
        ("bare.onnx", edited({"chordnet": '{"format_version": 2}'}), "incomplete"),
        ("mine.safetensors", b"weights", "chordnet export"),
    ):
        (tmp_path / name).write_bytes(content)
        page.set_input_files("#song", tmp_path / name)
        expect(page.locator("#error")).to_contain_text(f"{name}: ")
        assert cause in page.inner_text("#error") and page.is_hidden("#progress")
    (tmp_path / "broken.onnx").write_bytes(edited(operator="Unheard"))
    page.set_input_files("#song", write_song(tmp_path / "a.wav", VERSE))
    page.set_input_files("#model", tmp_path / "broken.onnx")  # while the song is being analysed
    expect(page.locator("#error")).to_contain_text("broken.onnx: cut off, damaged", timeout=PATIENCE)
    expect(page.locator("#title:visible")).to_have_text("a.wav", timeout=PATIENCE)
    expect(page.locator("#model-name")).to_have_text(exports[2].name)

    page.set_input_files("#song", tmp_path / f"{MARKUP}.mp3")
    expect(page.locator("#error")).to_contain_text("not an audio file")
    expect(page.locator("#track .block:visible")).to_have_text(["C", "Am", "F", "G"])
    page.set_input_files("#model", exports[1])  # the song is still a.wav, and the error does not come back
    expect(page.locator("#model-name")).to_have_text(exports[1].name, timeout=PATIENCE)
    assert list(chords_shown(page, "a.wav").labels) == VERSE and page.is_hidden("#warning")


def test_chords_are_spelt_as_predict_spells_them(page):
    random, songs, labels = np.random.default_rng(0), [], Vocabulary(TRIADS).labels
    for tonic in [*range(12)] * 6:
        # Two passages in different keys, mostly of their own chords, with others and N among them.
        usual = [[0, 5, 7, 14, 21], [12, 17, 3, 8, 10]][random.integers(2)]
        chords = [
            int(random.integers(73)) if random.random() < 0.3 else chord // 12 * 12 + (chord + key) % 12
            for key in (tonic, int(random.integers(12)))
            for chord in random.choice(usual, 20).tolist()
        ]
        edges = np.cumsum(random.uniform(0.5, 4, 41)).tolist()
        songs.append(
            [
                {"start": a, "end": b, "chord": k, "label": labels[k]}
                for (a, b), k in zip(pairwise(edges), chords, strict=True)
            ]
        )
    spelt = page.evaluate(
        "async (songs) => JSON.parse(songs).map((await import('./spelling.js')).spelt)", json.dumps(songs)
    )
    for song, shown in zip(songs, spelt, strict=True):
        expected = spell_timeline(
            Timeline(Segment(each["start"], each["end"], each["label"]) for each in song)
        )
        assert [each["label"] for each in shown] == list(expected.labels)


def test_a_song_that_is_cut_off_gets_a_warning(page, tmp_path):
    warning = """async (content) => {
        const file = new File([Uint8Array.from(atob(content), (c) => c.charCodeAt())], "song");
        const reading = (await import("./audio.js")).readSound(file, 11025);
        return reading.then((song) => song.warning, (error) => error.message);
    }"""
    for suffix in (".mp3", ".flac", ".ogg", ".wav"):
        whole = write_song(tmp_path / f"song{suffix}", VERSE * 2).read_bytes()
        cut = whole[: len(whole) * 3 // 4]
        assert page.evaluate(warning, base64.b64encode(whole).decode()) == "", suffix
        assert "cut off" in page.evaluate(warning, base64.b64encode(cut).decode()), suffix
    (tmp_path / "cut.wav").write_bytes(cut)
    page.set_input_files("#song", tmp_path / "cut.wav")
    expect(page.locator("#warning:visible")).to_contain_text("cut off", timeout=PATIENCE)
