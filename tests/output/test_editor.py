"""Mending chords in the page, in a real browser, through to a training run."""

import json
from dataclasses import replace

import pytest
from music import VERSE, write_song
from playwright.sync_api import expect

import chordnet
from chordnet.cli.main import main
from chordnet.formats.annotations import read_timeline
from chordnet.harmony.chords import parse_chord
from chordnet.harmony.notation import read_label
from chordnet.training import examples

MARKUP = "<img src=x onerror=document.title=1>"


@pytest.fixture
def editing(tab, tmp_path):
    """Opens a result with nothing stored. `page.asked` lists the browser's questions, which get a yes."""
    context, errors = tab.context.browser.new_context(viewport={"width": 1200, "height": 900}), []

    def editing(result):
        result.save(tmp_path / "page.html")
        page = context.new_page()
        page.asked = []
        page.on("dialog", lambda dialog: (page.asked.append(dialog.type), dialog.accept()))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((tmp_path / "page.html").as_uri())
        return page

    yield editing
    context.close()
    assert not errors


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def retype(page, text):
    press(page, "e")
    page.keyboard.insert_text(text)
    press(page, "Enter")


def shown(page):
    return page.locator(".blocks .block").all_text_contents()


def saved(page, kind, folder):
    with page.expect_download() as download:
        page.click(f"#save-{kind}")
    download.value.save_as(folder / download.value.suggested_filename)
    return folder / download.value.suggested_filename


def test_every_edit_by_keyboard_and_its_undoing(editing, recognition, tmp_path):
    page = editing(recognition)
    press(page, "ArrowRight", "1", "ArrowRight", "]", "]", "[", "s")
    retype(page, "g m7/B♭")
    press(page, "ArrowRight", "ArrowRight", "m")
    assert shown(page) == ["N.C.", "Dm", "Gm7/Bb", "Bb", "C7/E"]
    rows = [(s.start, s.end, s.label) for s in read_timeline(saved(page, "lab", tmp_path))]
    assert rows == [
        (0, 0.6, "N"),
        (0.6, 2.15, "D:min"),
        (2.15, 3.025, "G:min7/b3"),
        (3.025, 3.9, "Bb:maj"),
        (3.9, 8, "C:7/3"),
    ]
    press(page, *["Control+z"] * 7)
    assert shown(page) == ["N.C.", "F", "Bb", "C7/E", "F"] and page.is_disabled("#undo")
    press(page, "Control+Shift+z")
    assert shown(page)[1] == "Dm"


def test_a_boundary_is_dragged_but_never_past_a_neighbour(editing, recognition, tmp_path):
    page = editing(recognition)
    second = page.locator("#track").bounding_box()["width"] / 8
    for number, seconds in ((1, 0.5), (2, -3)):
        box = page.locator(".boundary").nth(number).bounding_box()
        page.mouse.move(box["x"] + 5, box["y"] + 10)
        page.mouse.down()
        page.mouse.move(box["x"] + 5 + seconds * second, box["y"] + 10, steps=3)
        page.mouse.up()
    segments = json.loads(saved(page, "json", tmp_path).read_text())["segments"]
    assert [each["start"] for each in segments] == pytest.approx([0, 0.6, 2.6, 2.65, 6.05], abs=0.02)
    assert [each["edited"] for each in segments] == [False, True, True, True, False]
    assert [each["confidence"] for each in segments] == [0.99, 1, 1, 1, None]


def test_typed_chords_mean_what_they_mean_in_a_sheet(editing, recognition):
    symbols = (
        "A F#m Bb7 C#m7b5 Ebmaj7 Dsus G7sus4 Cadd9 E+ Bdim7 C6/9 D/F# Am/G Bbm6 Db5 E7(#9) C-7 A:min7/b3 Abb"
    )
    read = "texts => texts.map(text => new Symbols(data.editor.suffixes, 0).read(text).label)"
    labels = editing(recognition).evaluate(read, symbols.split())
    assert list(map(parse_chord, labels)) == [parse_chord(read_label(each)) for each in symbols.split()]


def test_what_is_no_chord_stays_text_and_changes_nothing(editing, recognition):
    page = editing(recognition)
    for text in (MARKUP, "Cconstructor"):
        retype(page, text)
        assert text in page.inner_text("#typo") and not page.locator("img").count()
        press(page, "Escape")
    assert page.is_disabled("#undo")


def test_edits_survive_a_reload_and_only_unsaved_ones_hold_the_page(editing, alignment, tmp_path):
    page = editing(alignment)
    page.click(".blocks .block >> nth=2")
    retype(page, "Gm")
    page.reload()
    assert shown(page)[2] == "Gm" and page.asked == ["beforeunload"]
    saved(page, "json", tmp_path)
    page.reload()
    assert shown(page)[2] == "Gm" and len(page.asked) == 1
    page.click("#start-over")
    assert shown(page)[2] == "Bb"


def test_a_passage_loops(editing, recognition):
    page = editing(
        recognition.with_segments(replace(s, start=s.start / 4, end=s.end / 4) for s in recognition)
    )
    press(page, "ArrowRight", "l", "Shift+L", "Space")
    for chord in ("Bb", "F", "Bb", "F"):
        page.wait_for_function("chord => byId('now').textContent === chord", arg=chord)
    press(page, "l")
    expect(page.locator("#play")).to_have_attribute("aria-label", "Play")


def test_shapes_for_a_capo_are_saved_as_they_sound(editing, recognition, tmp_path):
    page = editing(recognition.transposed(capo=3))
    retype(page, "Am")
    assert read_timeline(saved(page, "lab", tmp_path)).labels == ["C:min", *recognition.labels[1:]]


@pytest.mark.parametrize("kind", ["json", "lab"])
def test_a_mended_file_takes_the_place_of_the_sheet(editing, tmp_path, kind, monkeypatch, capsys):
    folder = tmp_path / "songs"
    song = write_song(folder / "歌 1.wav", VERSE)
    song.with_suffix(".txt").write_text("C Am F G\n")
    result = chordnet.align(song, song.with_suffix(".txt"))
    page = editing(result)
    retype(page, "Ebm")
    saved(page, kind, folder)

    learnt, make = [], examples.chord_targets
    monkeypatch.setattr(examples, "chord_targets", lambda *given: learnt.append(make(*given)) or learnt[-1])
    settings = {"data.train": folder, "data.val_share": 0, "data.jobs": 1, "data.crop_seconds": 2}
    chordnet.train("chroma", settings | {"output": tmp_path / "run", "trainer.steps": 1})
    # E flat, minor, no seventh, root position, full weight
    assert learnt[0][10].tolist() == [3, 1, 0, 0, 100]
    assert not (tmp_path / "run/aligned").exists()

    result.save(tmp_path / "estimates" / "歌 1.lab")
    capsys.readouterr()
    assert main(["evaluate", str(folder), str(tmp_path / "estimates"), "--format", "json"]) == 0
    assert 70 < json.loads(capsys.readouterr().out)["systems"][0]["figures"]["majmin"] < 80
