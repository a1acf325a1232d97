"""What the networks are fed: targets, crops, augmentation, the cache and the split."""

import multiprocessing
import shutil
from pathlib import Path

import numpy as np
import pytest
import torch
from music import FRAME, play, write_song
from torch.utils.data import default_collate
from training.runs import TINY_CRNN, configured

from chordnet.config.keys import AugmentConfig, Config
from chordnet.corpus.splits import held_out, songs_of
from chordnet.corpus.tracks import find_corpus
from chordnet.data import Crops, prepare
from chordnet.data.augment import blend, transpose, vary
from chordnet.data.cache import DURATION, FeatureCache
from chordnet.data.waveforms import WaveformCrops, degrade
from chordnet.formats.receipts import file_digest
from chordnet.formats.recording import read_recording
from chordnet.harmony.timeline import Segment, Timeline
from chordnet.models.checkpoint import load_model
from chordnet.models.model import Model, ModelSettings
from chordnet.models.torch_scorer import TorchScorer
from chordnet.tasks import ChordTask
from chordnet.tasks.chord_targets import Column, chord_targets
from chordnet.tasks.chords import chord_losses

FIXTURES = Path(__file__).parents[1] / "fixtures"
TASK = ChordTask(Config())


def heard(label):
    model = Model(ModelSettings())
    features = model.extract(torch.from_numpy(play([label], rate=11025))[None], {"hcqt", "spectrum"})
    arrays = {name: values[0].numpy() for name, values in features.items()}
    return arrays | {"targets": chord_targets(Timeline([Segment(0, 1, label), Segment(1, 2, "N")]), 33)}


def test_transposing_gives_what_the_other_key_sounds_like_and_the_regulariser_spares_the_spectrum():
    c, d = heard("C:maj"), heard("D:maj")
    moved, regularised = transpose(c, 2, TASK), transpose(c, 2, TASK, {"hcqt"})
    assert np.array_equal(moved["targets"], d["targets"])
    for name in ("chroma", "hcqt", "spectrum"):
        likeness = [np.corrcoef(each[name].ravel(), d[name].ravel())[0, 1] for each in (c, moved)]
        assert likeness[0] < 0.6 and likeness[1] > 0.85
    assert np.array_equal(regularised["hcqt"], c["hcqt"])
    assert all(np.array_equal(regularised[name], moved[name]) for name in ("chroma", "targets"))
    assert not transpose(c, -5, TASK)["hcqt"][..., -5:].any()
    assert c["targets"][0, Column.ROOT] == 0


def test_tensors_are_augmented_as_arrays_are():
    arrays = heard("A:min")
    task = ChordTask(Config(augment=AugmentConfig(transpose=True, pitch_shift=True, noise=0.3)))
    tensors = {name: torch.from_numpy(values) for name, values in arrays.items()}
    for seed in range(6):
        expected, got = (vary(each, task, np.random.default_rng(seed))[0] for each in (arrays, tensors))
        assert all(np.array_equal(got[name].numpy(), expected[name]) for name in expected)


def test_a_blended_spectrum_keeps_its_own_notes_on_top_however_loud_the_other_song():
    own, other = heard("C:maj"), heard("F#:min")
    other["spectrum"] *= 1000
    mixed = blend(own, other, 0.5, np.random.default_rng(4))["spectrum"]
    assert (mixed >= 0.999 * own["spectrum"]).all()
    assert 1.05 < mixed.sum() / own["spectrum"].sum() < 1.5


def test_doubtful_frames_weigh_less_or_nothing():
    parts = [("C:maj", None), ("G:maj", 0.5), ("F:maj", 0.2), ("X", None)]
    timeline = Timeline(
        Segment((k - 0.5) * FRAME if k else 0, (k + 0.5) * FRAME, *part) for k, part in enumerate(parts)
    )
    targets = torch.from_numpy(chord_targets(timeline, 5, min_confidence=0.3))[None]
    scores = torch.zeros(1, 5, 73, requires_grad=True)
    chord_losses({"triads": scores}, targets)["triads"].backward()
    expected = torch.zeros(5, 73)
    expected[0, 0], expected[1, 7] = 1.0, 0.5
    assert torch.allclose(-5 * scores.grad[0], expected)


def test_augmented_crops_keep_their_labels_reach_every_key_and_say_where_they_are_from(
    chroma_songs, tmp_path
):
    keys = {"augment": "{pitch_shift: true, stretch: 0.3, noise: 0.1}", "data.crop_seconds": 14}
    corpus = prepare(configured(chroma_songs, tmp_path, keys | {"trainer.steps": 8}))
    crops = Crops(corpus)
    batch = default_collate(list(crops))
    roots = batch["targets"][..., Column.ROOT]
    assert (batch["chroma"][:, :, 0].argmax(2) == roots).float().mean() > 0.95
    assert len(roots.unique()) == 12 and len(roots) == 32
    assert np.array_equal(crops[17]["chroma"], batch["chroma"][17])
    for crop in crops:
        written = corpus.training[crop["track"]].targets.read()[crop["frames"]]
        heard = written[:, Column.WEIGHT] > 0
        assert np.array_equal(
            (written[heard, Column.ROOT] + crop["semitones"]) % 12, crop["targets"][heard, Column.ROOT]
        )


def test_the_front_end_on_waveform_crops_gives_the_cached_features(audio_songs, tmp_path):
    keys = {"network": TINY_CRNN, "augment": "{stretch: 0.3}", "data.crop_seconds": 2.8}
    cached, raw = (
        prepare(configured(audio_songs, tmp_path, keys | {"data.waveforms": raw})) for raw in (False, True)
    )
    expected, crops = default_collate([Crops(cached)[index] for index in range(3)]), WaveformCrops(raw)
    with torch.autocast("cpu"):
        got = crops.with_features(default_collate([crops[index] for index in range(3)]), raw.model)
    assert got.keys() == expected.keys()
    assert torch.equal(got["targets"], expected["targets"])
    assert got["hcqt"].dtype == got["chroma"].dtype == torch.float32
    assert (got["chroma"] - expected["chroma"])[:, 4:-4].abs().mean() < 0.02
    assert np.corrcoef(got["hcqt"].flatten(), expected["hcqt"].flatten())[0, 1] > 0.98


def test_waveform_augmentation_keeps_time_and_silence():
    pytest.importorskip("torchaudio", exc_type=(ImportError, OSError))
    click, random = torch.zeros(8000), np.random.default_rng(0)
    assert not degrade(click, 8000, AugmentConfig(reverb=0.5, hiss=0.1), random).any()
    click[4000] = 1
    rung = degrade(click, 8000, AugmentConfig(reverb=0.5), random)
    assert rung.argmax() == 4000 and rung[:4000].norm() < 1e-4 < rung[4001:].norm() <= 1
    assert 0 < (degrade(click, 8000, AugmentConfig(hiss=0.1), random) - click).norm() <= 0.1


def test_the_cache_follows_content_and_settings_and_misses_a_damaged_entry(tmp_path):
    song = write_song(tmp_path / "a.wav", ["C:maj"])

    def cache(**features):
        return FeatureCache(
            tmp_path, TorchScorer(Model(ModelSettings.checked({"features": features}))), {"spectrum"}
        )

    arrays, digest = cache().compute(read_recording(song, 11025)), file_digest(song)
    entry = cache().store(song, digest, arrays)
    assert all(np.array_equal(entry[name].read(), arrays[name]) for name in ("chroma", "spectrum", DURATION))
    assert np.array_equal(entry["spectrum"].read(5, 9), arrays["spectrum"][5:9])
    assert cache().find(tmp_path / "copy.wav", digest) == entry
    assert cache(estimate_tuning=False).find(song, digest) is cache(frame_step=2).find(song, digest) is None
    assert cache().find(song, file_digest(write_song(song, ["G:maj"]))) is None
    (file,) = {Path(stored.path) for stored in entry.values()}
    file.write_bytes(file.read_bytes()[:-1])
    assert cache().find(song, digest) is None


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_the_stored_cache_is_still_found(small_model, tmp_path, version):
    shutil.copytree(FIXTURES / "cache" / version, tmp_path / version)
    song = FIXTURES / "two-chords.csv"
    entry = FeatureCache(tmp_path, TorchScorer(load_model(small_model)), ()).find(song, file_digest(song))
    assert entry["chroma"].read()[[0, -1], 0].argmax(1).tolist() == [0, 9]
    assert entry[DURATION].read()[0] == pytest.approx(2, abs=0.05)


def _overwrite_and_read(folder):
    cache, song = FeatureCache(folder, TorchScorer(Model(ModelSettings())), ()), Path("song.csv")
    arrays = {"chroma": np.arange(200_000), DURATION: np.ones(1)}
    for _ in range(15):
        cache.store(song, "shared", arrays)
        assert np.array_equal(cache.find(song, "shared")["chroma"].read(), arrays["chroma"])


def test_many_writers_never_show_each_other_half_an_entry(tmp_path):
    with multiprocessing.get_context("fork").Pool(4) as pool:
        pool.map(_overwrite_and_read, [tmp_path] * 4)
    assert sorted(path.suffix for path in tmp_path.rglob("*") if path.is_file()) == [".npys", ".receipt"]


def test_copies_and_other_formats_are_one_song(tmp_path):
    content = {"a.wav": b"1", "a.mp3": b"2", "more/copy.mp3": b"2", "more/a.wav": b"3"}
    content |= {"b.wav": b"x" + bytes(20000), "c.wav": b"y" + bytes(20000)}
    (tmp_path / "more").mkdir()
    for name, data in content.items():
        (tmp_path / name).write_bytes(data)
    tracks = find_corpus(tmp_path).tracks
    songs, groups = songs_of(tracks, {t.recording: file_digest(t.recording) for t in tracks}), {}
    for track in tracks:
        groups.setdefault(songs[track.name], set()).add(track.recording.relative_to(tmp_path).as_posix())
    assert sorted(map(sorted, groups.values())) == [
        ["a.mp3", "a.wav", "more/copy.mp3"],
        ["b.wav"],
        ["c.wav"],
        ["more/a.wav"],
    ]


def test_folds_cover_each_song_once_in_any_order():
    songs = [f"song{number}" for number in range(11)]
    folds = [held_out(songs, 0, 0, 3, fold) for fold in range(3)]
    assert sorted(song for fold in folds for song in fold) == sorted(songs)
    assert [len(fold) for fold in folds] == [4, 4, 3]
    assert held_out(songs[::-1], 0, 0, 3, 0) == folds[0] != held_out(songs, 1, 0, 3, 0)
