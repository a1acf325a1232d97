"""Label one song in every audio format that PyAV can write. It needs only the light install."""

import sys
import tempfile
from pathlib import Path

import av
import numpy as np

import chordnet

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from music import VERSE, agreement, play, timeline_of  # noqa: E402

RATE = 48000
CODECS = {
    "pcm_s16le": ".wav .w64 .caf", "pcm_s16be": ".aiff .au", "flac": ".flac .oga .mka", "wavpack": ".wv",
    "tta": ".tta", "alac": ".m4a", "libmp3lame": ".mp3 .avi", "mp2": ".mp2 .mpg", "ac3": ".ac3 .m2ts",
    "libopus": ".opus .ogg .webm .mkv", "aac": ".aac .m4a .m4b .mp4 .mov .3gp .flv", "wmav2": ".wma .wmv",
}  # fmt: skip


def encode(path: Path, codec: str, samples: np.ndarray) -> None:
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, RATE, layout="stereo")
        stream.codec_context.bit_rate = 128_000
        frame = av.AudioFrame.from_ndarray(np.repeat(samples, 2)[None], "flt", "stereo")
        frame.sample_rate, frame.pts = RATE, 0
        container.mux(stream.encode(frame) + stream.encode())


if __name__ == "__main__":
    song, truth, labelled = play(VERSE, rate=RATE), timeline_of(VERSE), 0
    with tempfile.TemporaryDirectory() as folder:
        for codec, suffixes in CODECS.items():
            for suffix in suffixes.split():
                encode(path := Path(folder, codec + suffix), codec, song)
                assert agreement(chordnet.predict(path), truth) > 0.9, path.name
                labelled += 1
    print(f"light: labelled {labelled} kinds of audio file with PyAV {av.__version__}")
