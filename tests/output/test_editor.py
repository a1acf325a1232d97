"""Mending chords in the page, in a real browser, through to a training run."""

import json
from dataclasses import replace

import pytest
from music import VERSE, write_song
from page_actions import (
    MARKUP,
    centre,
    downloaded,
    drag,
    press,
    retype,
    saved,
    saved_column,
    seconds,
    shown,
    type_chord,
)
from playwright.sync_api import expect

import chordnet
from chordnet.cli.main import main
from chordnet.formats.annotations import read_timeline
from chordnet.harmony.timeline import Segment
from chordnet.tasks import chords


def test_every_edit_by_keyboard_and_its_undoing(visit, recognition, tmp_path):
    page = visit(recognition)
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


def test_a_boundary_is_dragged_but_never_past_a_neighbour(visit, recognition, tmp_path):
    page = visit(recognition)
    drag(page, page.locator(".boundary").nth(1), 0.5)
    drag(page, page.locator(".boundary").nth(2), -3)
    assert saved_column(page, "start", tmp_path) == pytest.approx([0, 0.6, 2.6, 2.65, 6.05], abs=0.02)
    assert saved_column(page, "edited", tmp_path) == [False, True, True, True, False]


def test_only_naming_a_chord_makes_it_certain(visit, recognition, tmp_path):
    page = visit(recognition)
    press(page, "d", "]", "s", "m", "m")
    assert saved_column(page, "confidence", tmp_path) == [0.99, 0.9, 0.4, None]
    assert page.locator(".blocks .doubtful").all_text_contents() == ["Bb"]
    press(page, "r")
    assert saved_column(page, "confidence", tmp_path) == [0.99, 0.9, 1, None]
    assert page.is_disabled("#next-doubt")


def test_an_unsteady_click_or_a_held_key_makes_no_further_edit(visit, recognition):
    page = visit(recognition)
    drag(page, page.locator(".boundary").nth(1), 0.03)
    assert page.is_disabled("#undo") and seconds(page) == pytest.approx(2.13, abs=0.03)
    for _ in range(3):
        page.keyboard.down("s")
    assert len(shown(page)) == 6


def test_a_button_acts_on_the_chord_at_which_it_went_down(visit, recognition):
    page = visit(recognition)
    press(page, "ArrowRight")
    page.mouse.move(*centre(page.locator("#merge")))
    page.mouse.down()
    press(page, "ArrowRight")
    page.mouse.up()
    assert shown(page) == ["N.C.", "F", "C7/E", "F"]


def test_a_typed_chord_needs_no_enter(visit, recognition, tmp_path):
    page = visit(recognition)
    type_chord(page, "Am")
    page.click(".blocks .block >> nth=2")
    type_chord(page, "E(b9)")
    assert saved_column(page, "label", tmp_path)[:3] == ["A:min", "F:maj", "E:maj(b9)"]
    type_chord(page, "G")
    assert read_timeline(downloaded(page, lambda: press(page, "Control+s"), tmp_path)).labels[2] == "G:maj"


def test_what_is_no_chord_stays_text_and_stops_a_save(visit, recognition):
    page, downloads = visit(recognition), []
    page.on("download", lambda download: downloads.append(download))
    for text in (MARKUP, "Cconstructor"):
        retype(page, text)
        page.click("#save-json")
        assert text in page.inner_text("#typo") and not page.locator("img").count()
        press(page, "Escape")
    assert page.is_disabled("#undo") and not page.inner_text("#typo")
    assert not downloads and not any(page.downloads.iterdir())


def test_an_alternative_spells_its_bass_from_its_root(visit, recognition):
    page = visit(
        recognition.with_segments([Segment(0, 8, "E:maj", 0.5, (("E:maj/7", 0.3), ("Db:maj/5", 0.1)))])
    )
    assert page.locator("#alternatives :enabled").all_inner_texts() == ["E/D#", "Db/Ab"]


def test_a_passage_loops(visit, recognition):
    page = visit(recognition.with_segments(replace(s, start=s.start / 4, end=s.end / 4) for s in recognition))
    press(page, "ArrowRight", "l", "Shift+L", "Space")
    for chord in ("Bb", "F", "Bb", "F"):
        page.wait_for_function("chord => byId('now').textContent === chord", arg=chord)
    press(page, "l")
    expect(page.locator("#play")).to_have_attribute("aria-label", "Play")


def test_a_loop_follows_its_ends_and_stops_at_a_click_elsewhere(visit, recognition):
    page, loop = visit(recognition), "player.loop && [player.loop.start, player.loop.end]"
    press(page, "ArrowRight", "l", "[")
    drag(page, page.locator("#end-grip"), 0.5)
    assert page.evaluate(loop) == pytest.approx([0.55, 2.6], abs=0.02)
    press(page, "Control+z")
    assert page.evaluate(loop) == [0.55, 2.1]
    press(page, "m", "Space")
    assert page.evaluate(loop) == [0.55, 3.9]
    page.click(".blocks .block >> nth=2")
    assert page.get_attribute("#loop", "aria-pressed") == "false" and seconds(page) > 3.9


def test_shapes_for_a_capo_are_saved_as_they_sound(visit, recognition, tmp_path):
    page = visit(recognition.transposed(capo=3))
    retype(page, "Am")
    assert read_timeline(saved(page, "lab", tmp_path)).labels == ["C:min", *recognition.labels[1:]]


@pytest.mark.parametrize("kind", ["json", "lab"])
def test_a_mended_file_takes_the_place_of_the_sheet(visit, tmp_path, kind, monkeypatch, capsys):
    folder = tmp_path / "songs"
    song = write_song(folder / "歌 1.wav", VERSE)
    song.with_suffix(".txt").write_text("C Am F G\n")
    result = chordnet.align(song, song.with_suffix(".txt"))
    page = visit(result)
    retype(page, "Ebm")
    saved(page, kind, folder)

    learnt, make = [], chords.chord_targets
    monkeypatch.setattr(chords, "chord_targets", lambda *given: learnt.append(make(*given)) or learnt[-1])
    settings = {"data.train": folder, "data.val_share": 0, "data.jobs": 1, "data.crop_seconds": 2}
    chordnet.train("chroma", settings | {"output": tmp_path / "run", "trainer.steps": 1})
    # E flat, minor, no seventh, root position, full weight
    assert learnt[0][10].tolist() == [3, 1, 0, 0, 100]
    assert not (tmp_path / "run/aligned").exists()

    result.save(tmp_path / "estimates" / "歌 1.lab")
    capsys.readouterr()
    assert main(["evaluate", str(folder), str(tmp_path / "estimates"), "--format", "json"]) == 0
    assert 70 < json.loads(capsys.readouterr().out)["systems"][0]["figures"]["majmin"] < 80
