"""What earlier versions left on disk. Each fixture was made by the chordnet that wrote that version.

It holds four songs, what `chordnet align -o aligned` made of them, a run that SIGUSR1 stopped after step 3 of
6, and the figures with which that same chordnet then finished the run.
"""

import json
import shutil
import tarfile
from pathlib import Path

import pytest
from training.runs import figures, stop_after, train

from chordnet.cli.main import main
from chordnet.corpus.ledger import Ledger
from chordnet.data import aligning as realign
from chordnet.data import features, preparing, songs

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(params=["v1", "v2", "v3"])
def stored(request, tmp_path, monkeypatch, small_model):
    with tarfile.open(FIXTURES / f"run-{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    shutil.copy(small_model, tmp_path / "aligner.safetensors")
    config = tmp_path / "run/config.yaml"
    config.write_text(config.read_text().replace("FOLDER", str(tmp_path.resolve())))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(realign, "align_tracks", None)  # nothing may be aligned again
    return tmp_path


def test_it_resumes_from_its_own_cache_and_alignments_and_ends_as_it_would_have(stored, monkeypatch):
    monkeypatch.setattr(features, "read_recording", None)
    assert main(["train", "--config", "run/config.yaml"]) == 0
    assert "resuming after step 3" in (stored / "run/train.log").read_text()
    assert (stored / "run/skipped.txt").read_text() == ""
    expected = json.loads((stored / "figures-when-finished.json").read_text())
    assert figures(stored / "run")["loss"] == pytest.approx(expected["loss"], rel=1e-3)


def test_its_alignments_are_reused(stored, capsys):
    assert [(record.track, record.status) for record in Ledger(stored / "aligned").records()] == [
        (name, "ok") for name in "abcd"
    ]
    assert train("songs", "new", {"align.reuse": "aligned", "trainer.steps": 1, "data.val_share": 0}) == 0
    err = capsys.readouterr().err
    assert "reusing the alignments of 2 of 2 tracks" in err and "training on 4 tracks" in err
    assert ("known by name only" in err) == (not Ledger(stored / "aligned").get("c").content)


def test_a_run_of_a_later_version_is_refused(stored, capsys):
    record = stored / "run/run.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"version": 4}))
    assert main(["train", "--config", "run/config.yaml"]) == 1
    assert capsys.readouterr().err.endswith(
        "run.json: was written by a later chordnet; upgrade to resume it\n"
    )


def test_a_released_run_resumes_with_what_a_new_one_may_not_have(audio_songs, tmp_path, monkeypatch):
    """It shifted the pitch of its labels alone, and trained on a copy of its test recording."""
    folder, run = shutil.copytree(audio_songs, tmp_path / "songs"), tmp_path / "run"
    shutil.copy(folder / "song0.wav", folder / "copy.wav")
    rows = [f"song{k}.wav,song{k}.lab,{split}" for k, split in enumerate(["test", "train", "val"])]
    (listed := folder / "list.csv").write_text(
        "\n".join(["audio,chords,split", *rows, "copy.wav,song0.lab,"])
    )
    keys = {"network": "{kind: harmonic, inputs: hcqt, width: 8, layers: 1}", "augment.pitch_shift": "true"}
    with monkeypatch.context() as released, pytest.raises(SystemExit):
        released.setattr(preparing, "check_augment", lambda *_: None)
        released.setattr(songs, "_leave_out_tested", lambda *_: None)
        stop_after(released, 5)
        train(listed, run, keys)
    assert train(listed, run, keys) == 1
    (run / "run.json").write_text(json.dumps(json.loads((run / "run.json").read_text()) | {"version": 2}))
    assert train(listed, run, keys) == 0
    assert "resuming after step" in (run / "train.log").read_text()
