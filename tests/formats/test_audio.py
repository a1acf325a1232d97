import gc
import io
import os
import random
import struct
import tracemalloc

import av
import av.filter
import numpy as np
import pytest
import soundfile

from chordnet.errors import ChordnetError
from chordnet.formats import decoders
from chordnet.formats.audio import conform_audio, read_audio
from chordnet.formats.recording import read_recording
from chordnet.formats.tags import Tags, read_tags

RATE = 11025
SECONDS = 2
CODECS = {
    "a.mp3": "libmp3lame",
    "a.flac": "flac",
    "a.opus": "libopus",
    "a.webm": "libopus",
    "a.m4a": "aac",
    "lossless.m4a": "alac",
    "a.wav": "pcm_s24le",
    "a.aiff": "pcm_s16be",
}


def sweep(rate):
    """A rising tone that fades in and out, so that any shift in time shows."""
    time = np.arange(SECONDS * rate) / rate
    return (0.5 * np.sin(2 * np.pi * (200 + 200 * time) * time) * np.sin(np.pi * time / SECONDS)).astype("f")


def assert_is_sweep(samples, error=0.01, end_slack=0):
    expected = sweep(RATE)
    assert samples.dtype == np.float32
    assert abs(len(samples) - len(expected)) <= end_slack
    samples, expected = samples[: len(expected)], expected[: len(samples)]
    # A shift of one sample would make an error of 0.35.
    assert np.linalg.norm(samples - expected) < error * np.linalg.norm(expected)


def encode(path, codec, rate=48000, layout="stereo", picture=None, delay=0, sound=True, tags=(), **options):
    with av.open(str(path), "w", options=options) as container:
        container.metadata.update(tags)
        stream = container.add_stream(codec, rate, layout=layout) if sound else None
        if picture:
            video = container.add_stream(picture, 1, width=16, height=16)
            if picture == "png":
                video.codec_context.pix_fmt, video.disposition = "rgb24", av.stream.Disposition.attached_pic
            image = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))
            container.mux(video.encode(image) + video.encode())
        if sound:
            interleaved = np.repeat(sweep(rate), len(stream.codec_context.layout.channels))[None]
            frame = av.AudioFrame.from_ndarray(interleaved, "flt", layout)
            frame.sample_rate, frame.pts = rate, delay * rate
            container.mux(stream.encode(frame) + stream.encode())
    return path


@pytest.fixture(scope="module")
def encoded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audio")
    paths = {name: encode(folder / name, codec) for name, codec in CODECS.items()}
    paths["web.m4a"] = encode(folder / "web.m4a", "aac", movflags="faststart")
    for name in ("a.ogg", "a.rf64", "lame.mp3"):
        paths[name] = folder / name
        soundfile.write(paths[name], sweep(44100), 44100)
    return paths


NAMES = [*CODECS, "web.m4a", "a.ogg", "a.rf64", "lame.mp3"]


@pytest.mark.parametrize("name", NAMES)
def test_codecs_add_no_offset_whatever_the_suffix(encoded, name, tmp_path):
    samples = read_audio(encoded[name], RATE)
    assert_is_sweep(samples, error=0.1, end_slack=256 if name.endswith(("m4a", "ogg")) else 0)
    for alias in ("it's é: 1.WAV", "b.mp3", "b.raw"):
        (tmp_path / alias).write_bytes(encoded[name].read_bytes())
        assert np.array_equal(read_audio(tmp_path / alias, RATE), samples)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("kept", [0.3, 0.9])
def test_cut_off_files_get_one_line_and_no_chatter(encoded, name, kept, tmp_path, capfd):
    content = encoded[name].read_bytes()
    (tmp_path / name).write_bytes(content[: int(kept * len(content))])
    with pytest.raises(ChordnetError, match=f"{name}: the file is cut off"):
        read_audio(tmp_path / name, RATE)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("lost", [1, 7, 40])
def test_a_file_that_lacks_its_last_bytes_is_read_with_a_warning(encoded, name, lost, tmp_path, caplog):
    whole = read_audio(encoded[name], RATE)
    assert not caplog.text
    (tmp_path / name).write_bytes(encoded[name].read_bytes()[:-lost])
    samples = read_audio(tmp_path / name, RATE)
    kept = int(0.9 * len(whole))
    assert np.allclose(samples[:kept], whole[:kept]) and len(samples) <= len(whole) + 1024
    assert [f"{name}: the file is cut off" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize("name", ["a.mp3", "a.flac", "a.opus", "a.webm", "a.m4a"])
def test_tags_that_are_not_utf8_do_not_stop_decoding(name, tmp_path):
    path = encode(tmp_path / name, CODECS[name], tags={"title": "Caf# del Mar"})
    content = path.read_bytes().replace(b"Caf#", b"Caf\xe9")
    assert content != path.read_bytes()
    path.write_bytes(with_ogg_checksums(content) if name == "a.opus" else content)
    assert_is_sweep(read_audio(path, RATE), error=0.1, end_slack=256)
    assert read_tags(path).title == "Café del Mar"


@pytest.mark.parametrize("name", ["a.mp3", "a.flac", "a.opus", "a.m4a", "a.wav"])
def test_tags(encoded, name, tmp_path):
    written = {"title": " Ça\tva ", "artist": "Кино", "album_artist": "Various"}
    path = encode(tmp_path / name, CODECS[name], tags=written)
    expected = Tags("Ça va", "Кино", "" if name == "a.wav" else "Various")
    assert read_tags(path) == read_recording(path.read_bytes(), RATE).tags == expected
    assert read_tags(encoded[name]) == read_tags(tmp_path) == read_tags(b"ID3 junk") == Tags()


@pytest.mark.parametrize("name", NAMES)
def test_bytes_and_file_objects_give_what_the_file_does(encoded, name):
    expected, content = read_audio(encoded[name], RATE), encoded[name].read_bytes()
    with encoded[name].open("rb") as file:
        for source in (content, io.BytesIO(content), file):
            assert np.array_equal(read_recording(source, RATE).samples, expected)
    with pytest.raises(ChordnetError, match="^the file is cut off"):
        read_recording(content[: len(content) // 2], RATE)


def test_file_objects_that_hold_no_bytes(encoded):
    with encoded["a.mp3"].open(encoding="utf-8") as text:
        for file in (text, io.StringIO("C G"), (closed := io.BytesIO(), closed.close())[0]):
            with pytest.raises(ChordnetError, match="in binary mode"):
                read_recording(file, RATE)


@pytest.mark.parametrize("name", ["a.ogg", "a.flac"])
def test_headers_that_ffmpeg_refuses_are_given_to_libsndfile(encoded, name, monkeypatch):
    def refuse(*_):
        raise av.InvalidDataError(0, "Header processing failed")

    monkeypatch.setattr(decoders, "open_container", refuse)
    assert_is_sweep(read_audio(encoded[name], RATE), error=0.1)


def with_ogg_checksums(content):
    pages = [bytearray(b"OggS" + page) for page in content.split(b"OggS")[1:]]
    for page in pages[:2]:  # the headers
        page[22:26], checksum = bytes(4), 0
        for byte in page:
            checksum ^= byte << 24
            for _ in range(8):
                checksum = checksum << 1 ^ (0x1_04C1_1DB7 if checksum >> 31 else 0)
        page[22:26] = checksum.to_bytes(4, "little")
    return b"".join(pages)


def id3_tag(size, footer=False):
    header = bytes([4, 0, 0x10 * footer, 0, 0, size >> 7, size & 127])
    return b"ID3" + header + b"TIT2".ljust(size, b"\0") + (b"3DI" + header) * footer


@pytest.mark.parametrize("name", ["a.wav", "a.aiff", "a.rf64", "a.flac", "lame.mp3"])
@pytest.mark.parametrize(
    "tag",
    [
        id3_tag(21),
        id3_tag(5000),
        id3_tag(30, footer=True),
        id3_tag(30) + id3_tag(40),
        id3_tag(30) + bytes(99),
    ],
    ids=["small", "large", "footer", "two", "padded"],
)
def test_audio_behind_an_id3_tag(encoded, name, tag, tmp_path, caplog):
    content = tag + encoded[name].read_bytes()
    (tmp_path / name).write_bytes(content)
    assert np.array_equal(read_audio(tmp_path / name, RATE), read_audio(encoded[name], RATE))
    assert not caplog.text
    (tmp_path / name).write_bytes(content[: len(content) * 3 // 4])
    with pytest.raises(ChordnetError, match="cut off"):
        read_audio(tmp_path / name, RATE)


@pytest.mark.parametrize("name", NAMES)
def test_damage_anywhere_gives_samples_or_one_line(encoded, name, tmp_path, capfd):
    chance = random.Random(0)
    for reach in (60, 60, 600, None, None):
        content = bytearray(encoded[name].read_bytes())
        start = chance.randrange(reach or len(content))
        content[start : start + 4] = chance.randbytes(4)
        (tmp_path / name).write_bytes(content)
        try:
            assert np.isfinite(read_audio(tmp_path / name, RATE)).all()
        except ChordnetError as error:
            assert error.path == tmp_path / name
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("rate", "subtype", "channels"),
    [
        (8000, "PCM_U8", 1),
        (11025, "PCM_16", 2),
        (96000, "PCM_24", 6),
        (192000, "PCM_32", 1),
        (44100, "DOUBLE", 3),
    ],
)
def test_rates_depths_and_channels(tmp_path, rate, subtype, channels):
    soundfile.write(tmp_path / "a.wav", np.tile(sweep(rate)[:, None], channels), rate, subtype)
    assert_is_sweep(read_audio(tmp_path / "a.wav", RATE), error=0.03)


@pytest.mark.parametrize("layout", ["5.1", "7.1"])
def test_compressed_surround(tmp_path, layout):
    assert_is_sweep(read_audio(encode(tmp_path / "a.wv", "wavpack", 8000, layout), RATE))


def test_aac_in_eight_channels(tmp_path):
    samples = read_audio(encode(tmp_path / "a.m4a", "aac", layout="7.1"), RATE)
    # The encoder keeps only the bass of the LFE channel, so the mix is a little quiet.
    assert_is_sweep(samples, error=0.2, end_slack=256)


@pytest.mark.parametrize(
    ("name", "codec", "picture"), [("a.mp3", "libmp3lame", "png"), ("a.mp4", "aac", "mpeg4")]
)
def test_cover_art_and_video(tmp_path, name, codec, picture):
    samples = read_audio(encode(tmp_path / name, codec, picture=picture), RATE)
    assert_is_sweep(samples, error=0.1, end_slack=256)


def test_sound_that_starts_after_the_picture_keeps_its_place(tmp_path):
    samples = read_audio(encode(tmp_path / "a.mkv", "flac", picture="mpeg4", delay=1), RATE)
    assert_is_sweep(samples[RATE:])


def test_video_without_sound(tmp_path):
    with pytest.raises(ChordnetError, match="no audio track"):
        read_audio(encode(tmp_path / "a.mp4", None, picture="mpeg4", sound=False), RATE)


def test_joined_files_may_change_rate(tmp_path):
    bare = {"write_xing": "0", "id3v2_version": "0"}
    parts = [encode(tmp_path / f"{rate}.mp3", "libmp3lame", rate, **bare) for rate in (48000, 32000)]
    (tmp_path / "both.mp3").write_bytes(b"".join(part.read_bytes() for part in parts))
    assert len(read_audio(tmp_path / "both.mp3", RATE)) / RATE == pytest.approx(2 * SECONDS, abs=0.15)


def test_a_damaged_packet_does_not_shift_what_follows(encoded, tmp_path, caplog):
    with av.open(str(encoded["a.m4a"])) as container:
        packet = list(container.demux())[20]
    content = bytearray(encoded["a.m4a"].read_bytes())
    content[packet.pos : packet.pos + packet.size] = b"\x55" * packet.size
    (tmp_path / "a.m4a").write_bytes(content)
    samples = read_audio(tmp_path / "a.m4a", RATE)
    assert np.allclose(samples[RATE:], read_audio(encoded["a.m4a"], RATE)[RATE:], atol=0.02)
    assert "damaged" in caplog.text


def test_one_side_inverted_after_a_silent_opening(tmp_path):
    side = np.concatenate([np.zeros(8 * RATE), sweep(RATE)])
    soundfile.write(tmp_path / "a.flac", np.stack([side, -side], 1), RATE)
    assert_is_sweep(read_audio(tmp_path / "a.flac", RATE)[8 * RATE :])


def test_nan_samples_are_silence(tmp_path, caplog):
    samples = sweep(44100)
    samples[[5, 50, 500]] = np.nan, np.inf, -3e38
    soundfile.write(tmp_path / "a.wav", samples, 44100, "FLOAT")
    assert_is_sweep(read_audio(tmp_path / "a.wav", RATE))
    assert "a.wav: 3 NaN or infinite samples" in caplog.text


def wav_header(rate, size):
    layout = struct.pack("<IHHIIHH", 16, 1, 1, rate, 2 * rate, 2, 16)
    riff_size = struct.pack("<I", min(size + 36, 2**32 - 1))
    return b"RIFF" + riff_size + b"WAVEfmt " + layout + b"data" + struct.pack("<I", size)


@pytest.mark.parametrize("size", [0, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF])
def test_streamed_wav_is_not_cut_off(tmp_path, size):
    (tmp_path / "a.wav").write_bytes(wav_header(RATE, size) + (sweep(RATE) * 32768).astype("<i2").tobytes())
    assert_is_sweep(read_audio(tmp_path / "a.wav", RATE))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b"<html>404 Not Found</html>" * 99, "not an audio file"),
        (random.Random(0).randbytes(50_000), "not an audio file"),
        (b"ffconcat version 1.0\nfile other.wav\n", "not an audio file"),
        (wav_header(RATE, 0), "the audio has no samples"),
        (wav_header(RATE, 100)[:30], "the file is cut off"),
        (wav_header(1, 100) + bytes(100), "a sample rate of 1 Hz"),
    ],
    ids=["empty", "page", "noise", "playlist", "header", "half a header", "rate"],
)
@pytest.mark.parametrize("name", ["a.wav", "a.mp3", "a.flac"])
def test_unusable_files(tmp_path, name, content, cause, capfd):
    soundfile.write(tmp_path / "other.wav", sweep(RATE), RATE)
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ChordnetError, match=f"{name}: {cause}"):
        read_audio(tmp_path / name, RATE)
    assert capfd.readouterr() == ("", "")


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def silent_wav(path, rate, seconds):
    path.write_bytes(wav_header(rate, 2 * rate * seconds))
    os.truncate(path, 44 + 2 * rate * seconds)
    return path


def test_long_files_are_refused_before_decoding(tmp_path):
    def read():
        with pytest.raises(ChordnetError, match="limit of 6 hours"):
            read_audio(silent_wav(tmp_path / "a.wav", 1000, 6 * 3600 + 1), RATE)

    assert peak_bytes(read) < 1e6


@pytest.mark.parametrize("options", [{}, {"write_xing": "0"}])
def test_compressed_files_have_the_same_limit(tmp_path, monkeypatch, options):
    monkeypatch.setattr(decoders, "MAX_HOURS", 1 / 3600)
    with pytest.raises(ChordnetError, match="longer than the limit"):
        read_audio(encode(tmp_path / "a.mp3", "libmp3lame", **options), RATE)


def test_decoding_leaves_no_blocks_for_the_garbage_collector(encoded):
    gc.collect()
    gc.disable()
    try:
        read_audio(encoded["a.flac"], RATE)
        assert not [item for item in gc.get_objects() if type(item) in (av.AudioFrame, av.filter.Graph)]
    finally:
        gc.enable()


def test_memory_is_little_more_than_the_result(tmp_path):
    path = silent_wav(tmp_path / "a.wav", 44100, 300)
    assert peak_bytes(lambda: read_audio(path, RATE)) < 1.25 * 4 * RATE * 300


@pytest.mark.parametrize(
    "form",
    [
        lambda x: x.astype(np.float64),
        lambda x: x[None],
        lambda x: np.stack([x, x]),
        lambda x: np.stack([x, -x], 1),
        lambda x: (x * 2**15).astype(">i2"),
        lambda x: (x * 2**31).astype(np.int32),
        lambda x: (x * 2**15).astype(np.int64),
        lambda x: np.round(x * 128 + 128).astype(np.uint8),
    ],
)
def test_arrays_of_any_type_and_layout(form):
    assert_is_sweep(conform_audio(form(sweep(44100)), 44100, RATE))


@pytest.mark.parametrize(
    ("samples", "rate", "cause"),
    [
        (np.zeros(0), RATE, "no samples"),
        (np.zeros((2, 2, 99)), RATE, "shape"),
        (np.zeros((128, 400)), RATE, "shape"),
        (np.zeros(99, complex), RATE, "floats or integers"),
        (np.zeros(99), 44.1, "sample rate"),
        (np.zeros(99), float("nan"), "sample rate"),
        (np.broadcast_to(0.0, 7 * 3600 * RATE), RATE, "6 hours"),
    ],
)
def test_unusable_arrays(samples, rate, cause):
    with pytest.raises(ChordnetError, match=cause):
        conform_audio(samples, rate, RATE)
