"""`align -o` run again: nothing stale is left standing, and nothing is done twice."""

import json
import os
import shutil
from pathlib import Path

import pytest
from music import CHORUS, VERSE, write_chroma

import chordnet
from chordnet.alignment.aligner import Aligner
from chordnet.cli.main import main
from chordnet.corpus.alignment_job import AlignmentJob, TrackAlignment
from chordnet.corpus.ledger import Ledger, Record, kept_beside
from chordnet.corpus.tracks import Track
from chordnet.formats import receipts
from chordnet.formats.lab import read_lab

FIXTURES = Path(__file__).parents[1] / "fixtures"
SONGS = {"one": VERSE * 2, "two": CHORUS * 2}


def run(*words):
    return main([*map(str, words), "--jobs", "1"])


@pytest.fixture
def songs(tmp_path):
    for name, labels in SONGS.items():
        write_chroma(tmp_path / f"songs/{name}.csv", labels).with_suffix(".txt").write_text("\n".join(labels))
    return tmp_path / "songs"


@pytest.fixture
def aligned(monkeypatch):
    """The names of the recordings that have been aligned."""
    names, align = [], Aligner.align

    def counted(self, frames, sheets, duration, source=None, **options):
        names.append(source.stem)
        return align(self, frames, sheets, duration, source, **options)

    monkeypatch.setattr(Aligner, "align", counted)
    return names


@pytest.fixture
def out(songs, tmp_path, aligned):
    assert run("align", songs, "-o", tmp_path / "out") == 0
    aligned.clear()
    return tmp_path / "out"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_restart_reads_no_input_and_a_copy_is_not_aligned_again(songs, out, aligned, monkeypatch):
    copies = [shutil.copytree(folder, folder.with_suffix(".copy")) for folder in (songs, out)]
    assert run("align", copies[0], "-o", copies[1]) == 0
    monkeypatch.setattr(receipts, "file_digest", None)
    assert run("align", songs, "-o", out) == run("align", copies[0], "-o", copies[1]) == 0
    assert not aligned


def test_a_sheet_that_is_saved_while_its_song_is_aligning(songs, tmp_path, monkeypatch):
    align, simpler = Aligner.align, VERSE[:2]

    def interrupted(self, frames, sheets, duration, source=None, **options):
        if source.stem == "one" and len(sheets[0].chords) > len(simpler):
            (songs / "one.txt").write_text("\n".join(simpler))
        return align(self, frames, sheets, duration, source, **options)

    monkeypatch.setattr(Aligner, "align", interrupted)
    assert run("align", songs, "-o", tmp_path / "out", "--strict") == 0
    assert read_lab(tmp_path / "out/one.lab").labels == simpler


def test_recordings_of_one_size_and_time_are_swapped(songs, tmp_path, aligned):
    one, two = songs / "one.csv", songs / "two.csv"
    assert one.stat().st_size == two.stat().st_size
    for _ in range(2):
        first, second = one.read_bytes(), two.read_bytes()
        for path, content in ((one, second), (two, first)):
            path.write_bytes(content)
            os.utime(path, ns=(0, 0))
        run("align", songs, "-o", tmp_path / "out")
    assert aligned == ["one", "two"] * 2 and read_lab(tmp_path / "out/one.lab").labels == SONGS["one"]


@pytest.mark.parametrize("damage", [lambda content: b"", lambda content: bytes(len(content))])
@pytest.mark.parametrize("pattern", ["*.lab", ".alignment/*.json", "*/results/*.json", "*/results/*.npz"])
def test_damaged_files_are_rebuilt(songs, out, pattern, damage):
    before = {path: path.read_bytes() for path in (*out.glob("*.*b"), *out.glob("*/results/*"))}
    for path in (damaged := list(out.glob(pattern))):
        path.write_bytes(damage(path.read_bytes()))
    assert len(damaged) == 2 and run("align", songs, "-o", out) == 0
    assert {path: path.read_bytes() for path in before} == before


def test_what_predict_wrote_over_an_alignment_is_replaced(songs, out, aligned):
    before = contents(out)
    assert run("predict", songs, "-o", out, "--transpose", 2) == 0 and contents(out) != before
    assert run("align", songs, "-o", out) == 0 and contents(out) == before and not aligned


def test_other_formats_are_written_without_aligning_again(songs, out, tmp_path, aligned):
    flags = ["--format", "json,html,chordpro,jams,csv,midi,lab", "--transpose", 2, "--capo", 1]
    assert run("align", songs, "-o", out, *flags) == 0 and not aligned
    assert run("align", songs, "-o", tmp_path / "fresh/out", *flags) == 0
    assert contents(out) == contents(tmp_path / "fresh/out") and len(contents(out)) == 2 * 7 + 2
    assert 'href="index.html"' in (out / "one.html").read_text()


@pytest.mark.parametrize("flags", [["--strict"], ["--method", "vmf"], ["--beats"], ["--chords", "sheet"]])
def test_other_settings_align_again_and_are_recorded(songs, out, aligned, flags):
    earlier = Ledger(out).get("one").origin
    run("align", songs, "-o", out, *flags)
    origin = Ledger(out).get("one").origin
    assert origin != earlier and flags[-1] in origin and "the model default (" in earlier


def test_other_weights_under_the_same_name_align_again(songs, out, aligned, monkeypatch):
    model = chordnet.load()
    model.fingerprint = "retrained"
    monkeypatch.setattr("chordnet.loading.load_recogniser", lambda *_, **__: model)
    assert run("align", songs, "-o", out) == 0 and aligned == ["one", "two"]
    assert Ledger(out).get("one").made_with["fingerprint"] == "retrained"


def test_files_of_an_earlier_alignment_are_reported_until_they_are_written_again(songs, out, capsys):
    (songs / "one.txt").write_text("\n".join(VERSE))
    for formats, is_reported in (("json", True), ("csv", True), ("lab", False), ("json", False)):
        capsys.readouterr()
        run("align", songs, "-o", out, "--format", formats)
        assert ("one.lab: left from an earlier alignment" in capsys.readouterr().err) == is_reported


def test_a_track_that_fails_has_no_link_to_its_old_page(songs, tmp_path):
    run("align", songs, "-o", tmp_path / "out", "--format", "html")
    (songs / "one.txt").write_text("no chords here")
    assert run("align", songs, "-o", tmp_path / "out", "--format", "html") == 1
    index = (tmp_path / "out/index.html").read_text()
    assert 'href="two.html"' in index and 'href="one.html"' not in index


def test_results_among_the_songs_are_not_their_inputs(songs, aligned, capsys):
    for formats in ("lab,chordpro", "lab,chordpro", "json", "lab,chordpro"):
        assert run("align", songs, "-o", songs, "--format", formats) == 0
    assert aligned == ["one", "two"]
    (songs / "one.lab").write_text(mended := "0 12 C\n")
    assert run("align", songs, "-o", songs) == 1
    assert (songs / "one.lab").read_text() == mended and "would overwrite" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["align", "predict"])
def test_chords_mended_in_the_page_are_not_overwritten(songs, out, command, capsys):
    run(command, songs, "-o", out, "--format", "json")
    document = json.loads((out / "one.json").read_text())
    document["segments"][0]["edited"] = True
    (out / "one.json").write_text(mended := json.dumps(document))
    assert run(command, songs, "-o", out, "--format", "json") == 0
    assert (out / "one.json").read_text() == mended and "one.json: holds chords" in capsys.readouterr().err


def test_alignments_kept_beside_a_manifest_are_found_by_their_content(songs, tmp_path, aligned):
    manifest, aligner = songs / "list.csv", Aligner.for_model(chordnet.load())
    job = AlignmentJob(
        aligner,
        kept_beside(manifest),
        writers={},
        reusable=True,
        model_name="default",
        fingerprint="PyTorch's",
    )
    manifest.write_text("audio,chords\none.csv,one.txt\ntwo.csv,two.txt\n")
    for name in SONGS:
        track = Track(f"another name for {name}", songs / f"{name}.csv", sheets=(songs / f"{name}.txt",))
        result = chordnet.align(track.recording, track.sheets[0])
        TrackAlignment(job, track).finish(result)
    (songs / "two.txt").write_text("\n".join(CHORUS))
    aligned.clear()
    assert run("align", manifest, "-o", tmp_path / "out") == 0 and aligned == ["two"]
    assert read_lab(tmp_path / "out/one.lab").labels == SONGS["one"]
    assert run("align", manifest, "-o", tmp_path / "out", "--strict") == 0 and aligned[1:] == ["one", "two"]


@pytest.mark.parametrize(
    "field", ["track", "status", "confidence", "duration", "output", "version", "made_with"]
)
@pytest.mark.parametrize("value", [None, [], {"a": 1}, float("nan"), "\0"])
def test_a_record_with_any_field_of_the_wrong_kind_is_passed_over(tmp_path, field, value):
    ledger = Ledger(tmp_path)
    for name in ("a", "b"):
        ledger.put(Record(name, "rejected", 0.1))
    stored = json.loads(ledger.record_path("a").read_text())
    for layout in ({**stored, "notes": {**stored["notes"], field: value}}, {**stored["notes"], field: value}):
        ledger.record_path("a").write_text(json.dumps(layout))
        assert [record.track for record in Ledger(tmp_path).write_table()] == ["b"]


@pytest.mark.parametrize("version", [2, 3])
def test_stored_records_open_with_their_results(tmp_path, version):
    shutil.copytree(FIXTURES / f"alignment-v{version}", tmp_path / ".alignment")
    (record,) = Ledger(tmp_path).records()
    assert (record.track, record.status, record.output) == ("two-chords", "ok", "two-chords.lab")
    assert ("--method neural" in record.origin) == (version == 3)
    assert len(read_lab(kept := Ledger(tmp_path).kept_result(record))) == 2
    kept.write_bytes(kept.read_bytes()[:-9])
    assert Ledger(tmp_path).kept_result(record) is None


def test_records_of_version_one_still_open(tmp_path):
    shutil.copytree(FIXTURES / "alignment-v1", tmp_path / ".alignment")
    assert Ledger(tmp_path).get("album/song") == Record(
        "album/song", "ok", 0.98, -2, 0.85, 0.9, 201.5, "song.txt", "", "album/song.lab", "abc"
    )


@pytest.mark.parametrize("command", ["align", "predict", "check"])
@pytest.mark.parametrize("name", ["songs/loop.wav", "songs/loop.csv", "songs/one.2.txt", "out/two.lab"])
def test_a_link_that_loops_costs_at_most_its_own_track(songs, tmp_path, command, name, capsys):
    (tmp_path / "out").mkdir()
    (tmp_path / name).symlink_to(tmp_path / name)
    run(command, songs, *([] if command == "check" else ["-o", tmp_path / "out"]))
    assert "internal error" not in "".join(capsys.readouterr())
    assert command == "check" or read_lab(tmp_path / "out/one.lab").labels == SONGS["one"]
