"""Checks of the machines themselves. Each returns what it found, or raises `ChordnetError`."""

import io
import platform
import shutil
from importlib import metadata
from pathlib import Path

import numpy as np
import soundfile
import torch
from torch import distributed

from chordnet import __version__
from chordnet.cluster.ranks import Ranks
from chordnet.errors import ChordnetError
from chordnet.formats.recording import read_recording

_LEAST_ROOM = 500e6  # bytes; the features of about ten hours
_TONE_RATE = 22050


def versions(ranks: Ranks) -> str:
    names = [f"chordnet {__version__}", f"Python {platform.python_version()}"]
    names += [f"{name} {metadata.version(name)}" for name in ("torch", "lightning", "nnAudio")]
    if ranks.device.type == "cuda":
        names += [f"CUDA {torch.version.cuda}", f"cuDNN {torch.backends.cudnn.version()}"]
    first, *others = dict.fromkeys(ranks.gather(", ".join(names)))
    if others:
        raise ChordnetError(f"the ranks differ: {first}; but also {others[0]}")
    return first


def collective(ranks: Ranks) -> str:
    """A sum over the devices, as every step makes of the gradients."""
    total = torch.tensor(ranks.number + 1.0, device=ranks.device)
    distributed.all_reduce(total)
    hosts = set(ranks.gather(platform.node()))
    if set(ranks.gather(float(total))) != {ranks.count * (ranks.count + 1) / 2}:
        raise ChordnetError("a sum over the ranks came out wrong")
    return f"{ranks.count} reach one another by {distributed.get_backend()}, on {', '.join(sorted(hosts))}"


def decoding(ranks: Ranks) -> str:
    """A second of MP3, which takes the same libraries as all compressed audio."""
    file, tone = io.BytesIO(), np.sin(np.arange(_TONE_RATE) / 10) / 2
    soundfile.write(file, tone, _TONE_RATE, format="MP3")
    seconds = ranks.each(lambda: read_recording(file.getvalue(), _TONE_RATE).duration)
    if not all(0.9 < each < 1.2 for each in seconds):  # the encoder pads it
        raise ChordnetError(f"a second of MP3 was decoded as {seconds[0]:.2f} s")
    return f"MP3 is decoded (PyAV {metadata.version('av')}, soundfile {metadata.version('soundfile')})"


def disk(folder: Path, ranks: Ranks) -> str:
    """That every rank can write in a scratch `folder` and sees what the others wrote, and the room there."""

    def look() -> None:
        if missing := [number for number in range(ranks.count) if not (folder / str(number)).exists()]:
            raise ChordnetError(f"rank {ranks.number} cannot see rank {missing[0]}'s files", folder.parent)

    ranks.each(lambda: folder.mkdir(parents=True, exist_ok=True))
    ranks.each(lambda: (folder / str(ranks.number)).write_bytes(bytes(1 << 20)))
    ranks.each(look)
    room = min(ranks.each(lambda: shutil.disk_usage(folder).free))
    if room < _LEAST_ROOM:
        raise ChordnetError(f"only {room / 1e6:.0f} MB are free", folder.parent)
    return f"{room / 1e9:,.0f} GB free in {folder.parent}"
