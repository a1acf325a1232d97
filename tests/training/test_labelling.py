"""Where a run's labels come from when its songs have no times: a teacher, or an earlier alignment."""

import os
import re
import shutil
from collections import Counter

import numpy as np
import pytest
import torch
from music import FRAME, agreement, timeline_of
from training.runs import (
    configured,
    note_calls,
    prepared,
    progression,
    stop_after,
    train,
    weights,
    write_track,
)

from chordnet.alignment.aligner import Aligner
from chordnet.cli.main import main
from chordnet.corpus.ledger import Ledger
from chordnet.data import aligning as realign
from chordnet.data import features, prepare, preparing
from chordnet.formats.annotations import read_timeline
from chordnet.models.checkpoint import load_model, save_model
from chordnet.models.torch_scorer import TorchScorer
from chordnet.results import Alignment
from chordnet.tasks.chord_targets import FULL_WEIGHT, UNSPECIFIED, Column


@pytest.fixture
def unlabelled(tmp_path):
    folder = tmp_path / "more"
    for number in (8, 9, 10):
        write_track(folder / f"new{number}.csv", number)
        (folder / f"new{number}.lab").unlink()
    return folder


def confidences(path, frames):
    timeline = read_timeline(path)
    return np.array([each.confidence for each in timeline])[timeline.index_at(np.arange(frames) * FRAME)]


def test_a_teachers_labels_weigh_its_confidence_and_are_never_validated_on(
    chroma_songs, unlabelled, small_model, tmp_path
):
    for number in range(7):  # copies of every labelled song, of which those held out must not be learned
        shutil.copy(chroma_songs / f"song{number}.csv", unlabelled / f"copy{number}.csv")
    (unlabelled / "broken.wav").write_bytes(b"RIFF")
    run = tmp_path / "run"
    keys = {"data.unlabelled": unlabelled, "teacher.model": small_model, "teacher.min_confidence": 0}
    assert train(chroma_songs, run, keys | {"data.val_share": 0.3, "trainer.steps": 1}) == 0

    training, validation = prepared(run)
    held = {name.replace("0/song", "1/copy") for name in validation}
    assert len(held) == 2 and all(name.startswith("0/") for name in validation)
    assert len(training) == 5 + 3 + 5 and not held & training.keys()
    assert "broken.wav" in (run / "skipped.txt").read_text()
    (labels,) = (run / "labelled/1").glob("new9.json")
    assert agreement(read_timeline(labels), timeline_of(progression(9), 1.0)) > 0.8
    targets = training["1/new9"][:-1]
    assert targets[:, Column.WEIGHT] == pytest.approx(
        FULL_WEIGHT * confidences(labels, len(targets)), abs=0.6
    )
    assert len(set(targets[:, Column.WEIGHT])) > 1 and (targets[:, Column.SEVENTH] == UNSPECIFIED).all()


def test_each_round_teaches_the_next_and_the_first_needs_no_teacher(
    chroma_songs, unlabelled, tmp_path, monkeypatch
):
    teachers, label = [], preparing.teach
    monkeypatch.setattr(preparing, "teach", lambda *given: teachers.append(given[0].model) or label(*given))
    run = tmp_path / "run"
    keys = {"data.unlabelled": unlabelled, "teacher.model": "null", "teacher.rounds": 3}
    keys |= {"teacher.min_confidence": 0, "data.val_share": 0, "data.weights": "[1, 1]"}
    assert train(chroma_songs, run, keys) == 0
    assert [len(prepared(folder)[0]) for folder in (run / "round-1", run / "round-2", run)] == [7, 10, 10]
    for teacher, folder in zip(teachers, ("round-1", "round-2"), strict=True):
        assert teacher.fingerprint == TorchScorer(load_model(run / folder / "model.safetensors")).fingerprint


def test_a_resumed_round_keeps_its_labels_but_a_new_start_asks_the_new_teacher(
    unlabelled, small_model, tmp_path, monkeypatch
):
    teacher, calm, run = tmp_path / "teacher.safetensors", tmp_path / "calm", tmp_path / "run"
    save_model(model := load_model(small_model), teacher)
    keys = {"data.unlabelled": unlabelled, "teacher.model": teacher, "teacher.min_confidence": 0}
    assert train("[]", calm, keys) == 0  # distilling, with no labels of its own
    stop_after(monkeypatch, 5)
    with pytest.raises(SystemExit):
        train("[]", run, keys)
    with torch.no_grad():
        for weight in model.parameters():
            weight *= 0.5
    save_model(model, teacher)
    shutil.rmtree(run / "cache")
    assert train("[]", run, keys) == 0
    assert torch.equal(weights(run), weights(calm))
    for name in ("last.ckpt", "model.safetensors"):
        (run / name).unlink()
    assert train("[]", run, keys) == 0
    assert not np.array_equal(prepared(run)[0]["new9"], prepared(calm)[0]["new9"])


def test_alignments_are_reused_by_content_with_their_confidences(
    small_model, aligning, tmp_path, monkeypatch
):
    songs, run = tmp_path / "songs", tmp_path / "run"
    for number in range(4):
        write_track(songs / f"song{number}.csv", number, timed=False)
    out = songs / "aligned"  # its .lab files must not pass for true times
    flags = ["--model", str(small_model), "--strict", "--transpose", "2", "--jobs", "1"]
    save = Alignment.save

    def doubtful(result, path):  # such easy songs get full confidence, which would prove nothing
        save(result, path)
        path.write_text(re.sub(r'"confidence": [\d.]+', '"confidence": 0.42', path.read_text()))

    with monkeypatch.context() as patches:
        patches.setattr(Alignment, "save", doubtful)
        assert main(["align", str(songs), "-o", str(out), *flags]) == 0
    Ledger(out).result_path("song3").write_text("{")
    for suffix in (".csv", ".txt"):
        (songs / f"song0{suffix}").rename(songs / f"renamed{suffix}")
    (songs / "song1.txt").write_text("\n".join(progression(1)[:-1]))
    aligned, align = [], realign.align_tracks
    monkeypatch.setattr(realign, "align_tracks", lambda *given: aligned.extend(given[0]) or align(*given))

    assert (
        train(
            songs,
            run,
            {
                **aligning,
                "align.reuse": out,
                "align.strict": "false",
                "data.val_share": 0,
                "trainer.steps": 1,
            },
        )
        == 0
    )
    log = (run / "train.log").read_text()
    assert re.search("2 of them were made with .*model-v1.*--strict, and not by this run's align.strict", log)
    assert [track.name for track in aligned] == ["song1", "song3"] and (run / "skipped.txt").read_text() == ""
    targets = prepared(run)[0]
    assert targets["renamed"][10, Column.ROOT] == 0  # C, as it sounds, and not the D that was written
    assert all(set(targets[name][:-1, Column.WEIGHT]) == {42} for name in ("renamed", "song2"))


@pytest.mark.parametrize("on_accelerator", [False, True], ids=["cpu", "accelerator"])
def test_each_song_is_decoded_once_and_a_device_stays_in_its_process(
    aligning, small_model, tmp_path, monkeypatch, on_accelerator
):
    songs, run, build = tmp_path / "songs", tmp_path / "run", TorchScorer.__init__
    for number in range(4):
        write_track(songs / f"song{number}.wav", number, timed=False)
    for number in (2, 3):
        (songs / f"song{number}.txt").unlink()

    def built(scorer, model):
        build(scorer, model)
        scorer.on_accelerator = on_accelerator

    monkeypatch.setattr(TorchScorer, "__init__", built)
    decoded = note_calls(monkeypatch, features, "read_recording", tmp_path / "decoded", lambda path, _: path)
    for method in ("features", "scores"):
        computed = note_calls(monkeypatch, TorchScorer, method, tmp_path / "computed", lambda *_: "")
    keys = {**aligning, "align.rounds": 2, "data.unlabelled": songs, "teacher.model": small_model}
    keys |= {"teacher.min_confidence": 0, "data.jobs": 2, "data.val_share": 0, "trainer.steps": 1}
    # Features that the aligner's and the teacher's model lacks, so that each song needs both entries.
    assert train(songs, run, keys | {"features.estimate_tuning": "false"}) == 0

    assert sorted(Counter(path for _, path in decoded()).values()) == [1, 1, 1, 1]
    assert len(list((run / "cache").rglob("*.npys"))) == 2 * 4
    assert os.getpid() not in dict(decoded())
    assert {pid == os.getpid() for pid, _ in computed()} == {on_accelerator}
    assert len(prepared(run)[0]) == 4 and (run / "skipped.txt").read_text() == ""


def test_a_manifests_dialect_and_lyrics_and_the_configs_options_reach_the_aligner(
    small_model, tmp_path, monkeypatch
):
    write_track(tmp_path / "song.csv", 0)
    (tmp_path / "sheet.txt").write_text("C    H    B    G\nsome words are sung here\n")
    (tmp_path / "timed.lrc").write_text("[00:01.00]some words are sung here\n")
    (tmp_path / "list.csv").write_text("audio,chords,lyrics,dialect\nsong.csv,sheet.txt,timed.lrc,german\n")
    asked, build = [], Aligner.for_model
    monkeypatch.setattr(Aligner, "for_model", lambda model, options, _: asked.append(options) or build(model))
    keys = {"align.model": small_model, "align.lyrics": "true", "align.fitted": "false"}
    (track,) = prepare(configured(tmp_path / "list.csv", tmp_path / "out", keys)).training
    assert asked[0].lyrics and [label.partition(":")[0] for label in track.sheet.labels[1:3]] == ["B", "Bb"]
    made_with = Ledger(tmp_path / "out/prepared/aligned").get("song").made_with
    assert made_with["dialect"] == "german" and made_with["timed lyrics"]
    assert set(track.targets.read()[:-1, Column.WEIGHT]) == {FULL_WEIGHT}  # though the sheet is wrong
