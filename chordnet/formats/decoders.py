"""Audio files as a stream of blocks.

libsndfile reads uncompressed files. FFmpeg, through PyAV, reads the rest: it is faster on Opus and Vorbis,
as fast on MP3 and FLAC, and prints nothing about damaged files.
"""

import io
import logging
import os
import stat
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from chordnet.errors import ChordnetError
from chordnet.formats.containers import WithoutId3, completed_ogg, missing_share, mp3_states_length

if TYPE_CHECKING:
    import av
    import av.container

MAX_HOURS = 6
BLOCK_SAMPLES = 65_536

_CACHED_SAMPLES = 32_768  # a block of these stays in the processor's cache
_CUT_OFF = "the file is cut off"
_NOT_AUDIO = "not an audio file, or a damaged one"
_UNCOMPRESSED = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"caff", b".snd", b"NIST")
_XIPH = (b"OggS", b"fLaC")
# Playlists and the like are left out, because FFmpeg would open whatever they name.
_DEMUXERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,matroska,mov,mp3,mpc,mpc8,mpeg,mpegts,"
    "ogg,rm,tta,w64,wav,wv"
)
_LENGTH_SLACK_SECONDS = 0.1  # an MP3's frame count includes the encoder's padding
_LENGTH_SLACK_SAMPLES = 2304
_MOST_MISSING = 0.05  # the share of a cut-off file that may be lost; with less left, it is refused
_FLAC_BLOCK_SAMPLES = 4608  # the most that common encoders use; one missing byte loses the whole block

logger = logging.getLogger(__name__)


class Block(NamedTuple):
    samples: np.ndarray  # float32, or int16 as the file stores them; shape (samples, channels)
    rate: float


def check_duration(seconds: float) -> None:
    if seconds > MAX_HOURS * 3600:
        raise ChordnetError(f"longer than the limit of {MAX_HOURS} hours; split it into parts")


def as_floats(samples: np.ndarray, bits: int) -> np.ndarray:
    """float32 samples; integers of this depth are scaled to the range -1 to 1."""
    if samples.dtype.kind == "f":
        return samples.astype(np.float32, copy=False)
    scaled = samples.astype(np.float32) * np.float32(2.0 ** (1 - bits))
    return scaled - 1 if samples.dtype.kind == "u" else scaled


def name_of(source: Path | bytes) -> str:
    """For warnings."""
    return str(source) if isinstance(source, Path) else "audio"


def decode_blocks(source: Path | bytes) -> Iterator[Block]:
    """`source` is a file or its content."""
    if isinstance(source, Path) and not stat.S_ISREG(source.stat().st_mode):
        raise ChordnetError("is a folder, pipe or device, not an audio file")
    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
        if not file.read(1):
            raise ChordnetError("the file is empty")
        content = WithoutId3(file)
        missing = missing_share(content)
        if missing > _MOST_MISSING:
            raise ChordnetError(_CUT_OFF)
        uncompressed = content.read_at(0, 4) in _UNCOMPRESSED
        blocks = _libsndfile_blocks(source, content) if uncompressed else iter(())
        ends_early = False
        if (first := next(blocks, None)) is None:
            ends_early = yield from _ffmpeg_blocks(source, content)
        else:
            yield first
            yield from blocks
    if missing or ends_early:
        name = name_of(source)
        logger.warning("%s: %s just before its end, and is read as far as it goes", name, _CUT_OFF)


def _libsndfile_blocks(source: Path | bytes, content: WithoutId3) -> Iterator[Block]:
    """Yields nothing for a file that libsndfile cannot open."""
    import soundfile

    content.seek(0)
    try:
        if isinstance(source, bytes) or content.skipped:
            file = soundfile.SoundFile(content)
        else:
            file = soundfile.SoundFile(os.fsencode(source) if os.name == "posix" else source)
    except (soundfile.LibsndfileError, TypeError):  # TypeError: it takes the suffix .raw at its word
        return
    with file:
        check_duration(file.frames / file.samplerate)
        # libsndfile takes longer to turn 16-bit samples into floats than NumPy and the resampler together.
        dtype = "int16" if file.subtype == "PCM_16" else "float32"
        try:
            while len(samples := file.read(_CACHED_SAMPLES, dtype, always_2d=True)):
                yield Block(samples, file.samplerate)
        except soundfile.LibsndfileError:
            raise ChordnetError(_NOT_AUDIO) from None


def open_container(source: Path | bytes, skipped_bytes: int = 0) -> "av.container.InputContainer":
    import av

    options = {
        "format_whitelist": _DEMUXERS,
        "protocol_whitelist": "file",
        "skip_initial_bytes": str(skipped_bytes),
    }
    # PyAV 18 refuses a file whose tags are not UTF-8, unless told otherwise. PyAV 19 has no such argument.
    is_strict = int(av.__version__.partition(".")[0]) < 19
    lenient: dict[str, Any] = {"metadata_errors": "surrogateescape"} if is_strict else {}
    file = f"file:{source}" if isinstance(source, Path) else io.BytesIO(source)
    return av.open(file, "r", container_options=options, **lenient)


def _ffmpeg_blocks(source: Path | bytes, content: WithoutId3) -> Generator[Block, None, bool]:
    """Returns whether the sound ended a little before its stated duration."""
    import av

    completed = completed_ogg(content)
    try:
        container = open_container(completed or source, 0 if completed else content.skipped)
    except av.FFmpegError as error:
        if isinstance(error, MemoryError):
            raise
        # libsndfile takes some headers that FFmpeg refuses. It is not given MP3s, about which it prints.
        blocks = _libsndfile_blocks(source, content) if content.read_at(0, 4) in _XIPH else iter(())
        if (first := next(blocks, None)) is None:
            raise ChordnetError(_NOT_AUDIO) from None
        yield first
        yield from blocks
        return False
    try:
        with container:
            stream = container.streams.best("audio")
            if not isinstance(stream, av.AudioStream):
                raise ChordnetError("the file has no audio track" if container.streams.video else _NOT_AUDIO)
            if stream.codec_context is None or not stream.codec_context.sample_rate:
                raise ChordnetError(_NOT_AUDIO)
            return (yield from _stream_blocks(container, stream, name_of(source), content))
    except av.FFmpegError as error:
        if isinstance(error, MemoryError):
            raise
        raise ChordnetError(_NOT_AUDIO) from None


def _stream_blocks(
    container: "av.container.InputContainer", stream: "av.AudioStream", name: str, content: WithoutId3
) -> Generator[Block, None, bool]:
    kind, tick = container.format.name, float(stream.time_base or 0)
    rate = stream.codec_context.sample_rate
    stated = stream.duration * tick if stream.duration else (container.duration or 0) / 1e6
    guessed = kind == "aac" or (kind == "mp3" and not mp3_states_length(content))
    if guessed and stated > MAX_HOURS * 3600:
        # A quiet opening has a low bit rate, which makes the guess far too long.
        ticks = 0
        for packet in container.demux(stream):
            ticks += packet.duration or 0
            check_duration(ticks * tick)
        container.seek(0)
    else:
        check_duration(stated)
    if stream.start_time and container.start_time is not None:  # sound that starts after the picture
        yield from _silence(stream.start_time * tick - container.start_time / 1e6, rate)
    decoded = 0.0
    for block in _gathered(_frames(container.demux(stream), name)):
        decoded += len(block.samples) / block.rate
        yield block
    slack = max(_LENGTH_SLACK_SECONDS, _LENGTH_SLACK_SAMPLES / rate) if kind == "mp3" else 1e-3
    if kind in ("flac", "mp3", "wv", "ape", "tta") and not guessed and decoded < stated - slack:
        if stated - decoded > slack + max(_MOST_MISSING * stated, _FLAC_BLOCK_SAMPLES / rate):
            raise ChordnetError(f"{_CUT_OFF}: it holds {decoded:.1f} s of {stated:.1f} s")
        return True
    return False


def _frames(packets: Iterable["av.Packet"], name: str) -> Iterator["av.AudioFrame | float"]:
    """Decoded frames, and between them the seconds lost to damaged packets."""
    import av

    lost, warned = 0.0, False
    for packet in packets:
        try:
            frames = packet.decode()
        except av.FFmpegError:
            lost += float((packet.duration or 0) * (packet.time_base or 0))
            continue
        if lost and frames:
            if not warned:
                logger.warning("%s: damaged stretches are read as silence", name)
            yield lost
            lost, warned = 0.0, True
        yield from frames


def _gathered(frames: Iterable["av.AudioFrame | float"]) -> Iterator[Block]:
    """Join frames before converting them, which costs more by the call than by the sample."""
    import av

    queue, rate = av.AudioFifo(), 0
    for frame in frames:
        if isinstance(frame, float):
            yield from _drained(queue)
            yield from _silence(frame, rate or 48_000)
            continue
        frame.pts, rate = None, frame.sample_rate
        try:
            queue.write(frame)
        except ValueError:  # files joined end to end can change rate or channels
            yield from _drained(queue)
            queue = av.AudioFifo()
            queue.write(frame)
        if queue.samples >= BLOCK_SAMPLES:
            yield from _drained(queue)
    yield from _drained(queue)


def _drained(queue: "av.AudioFifo") -> Iterator[Block]:
    # Not by PyAV's resampler, which starts threads and holds its buffers until a garbage collection.
    if (frame := queue.read()) is not None:
        raw = frame.to_ndarray()
        samples = raw.T if frame.format.is_planar else raw.reshape(frame.samples, -1)
        yield Block(as_floats(samples, 8 * raw.itemsize), frame.sample_rate)


def _silence(seconds: float, rate: int) -> Iterator[Block]:
    for remaining in range(round(seconds * rate), 0, -BLOCK_SAMPLES):
        yield Block(np.zeros((min(remaining, BLOCK_SAMPLES), 1), np.float32), rate)
