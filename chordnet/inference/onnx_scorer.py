"""A model that was exported to ONNX, as a `Scorer`.

The graphs give the scores, a chunk at a time, and the decoder is rebuilt from the file's description.
"""

import hashlib
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from chordnet.decoding.free import DecoderSettings
from chordnet.decoding.language import LanguageModel
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.recording import Recording
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.inference.chunks import CHUNK_FRAMES, Frames, in_chunks
from chordnet.inference.description import DESCRIPTION_KEY, checked_language, read_description
from chordnet.inference.onnx_graphs import AUDIO_GRAPH, CHROMA_GRAPH, DEEP_CHROMA_GRAPH, OnnxGraphs
from chordnet.inference.scorer import NEEDS_AUDIO, SCORE_SHAPES, Decoder, Scorer

_CLASSES = len(TRIAD_VOCABULARY)
_SAMPLE_RATES = (11025, 22050, 44100)
_FRAME_SHAPES = {**SCORE_SHAPES, "chroma": (2, 12), "deep_chroma": (3, 12)}
_REQUIRED_OUTPUTS = {
    AUDIO_GRAPH: {"triads", "chroma", "tuning"},
    CHROMA_GRAPH: {"triads"},
    DEEP_CHROMA_GRAPH: {"deep_chroma", "chroma", "tuning"},
}
_LONG_FRAMES = 4 * CHUNK_FRAMES  # from here on, decoding needs the memory that the graph worked in


def load_onnx(path: Path) -> "OnnxScorer":
    with blaming(path):
        return OnnxScorer(path.read_bytes(), path)


class OnnxScorer(Scorer):
    def __init__(self, content: bytes, path: Path | None = None) -> None:
        self._graphs = OnnxGraphs(content, path)
        description = read_description(self._graphs.metadata.get(DESCRIPTION_KEY))
        try:
            self.sample_rate = _SAMPLE_RATES[_SAMPLE_RATES.index(description["sample_rate"])]
            decoder, language = description["model"]["decoder"], _language_model(description["language"])
            self.aligner_parameters = description.get("aligner", {})
        except (KeyError, TypeError, ValueError, OverflowError):
            raise ChordnetError("damaged: its metadata is incomplete") from None
        self.decoder = Decoder(language, DecoderSettings.checked(decoder))
        self.has_deep_chroma = DEEP_CHROMA_GRAPH in self._graphs.contents

    @cached_property
    def fingerprint(self) -> str:  # type: ignore[override]
        return hashlib.sha256(self._graphs.contents[AUDIO_GRAPH]).hexdigest()

    def run(self, batch: np.ndarray, graph: str = AUDIO_GRAPH) -> dict[str, np.ndarray]:
        """Every output by name, for a float32 `batch` of samples or of chroma."""
        return self._graphs.run(graph, batch)

    def analyse(self, recording: Recording, wanted: Collection[str]) -> Frames:
        if recording.chroma is None:
            deep = "deep_chroma" in wanted and self.has_deep_chroma
            return self._analyse_audio(
                recording, {"chroma", *wanted}, DEEP_CHROMA_GRAPH if deep else AUDIO_GRAPH
            )
        chroma = recording.chroma.reshape(-1, 2, 12).astype(np.float32)
        if "triads" not in wanted:
            return {"chroma": chroma}
        if CHROMA_GRAPH not in self._graphs.contents:
            raise ChordnetError(NEEDS_AUDIO, recording.path)

        def piece(first: int, stop: int) -> Frames:
            return self._checked_run(CHROMA_GRAPH, chroma[first:stop], stop - first, wanted)

        return {"chroma": chroma, **in_chunks(len(chroma), piece)}

    def _analyse_audio(self, recording: Recording, wanted: set[str], graph: str) -> Frames:
        hop = round(self.sample_rate * CHROMA_FRAME_SECONDS)
        tunings: list[float] = []

        def piece(first: int, stop: int) -> Frames:
            samples = recording.excerpt(first * hop, stop * hop)
            outputs = self._checked_run(graph, samples, 1 + len(samples) // hop, wanted | {"tuning"})
            tunings.append(float(outputs.pop("tuning")))
            # Near a quarter tone, one chunk can be heard as sharp and another as flat, a semitone higher.
            semitones = round(tunings[-1] - tunings[0])
            return {name: _transposed(name, values, semitones) for name, values in outputs.items()}

        frames = in_chunks(1 + len(recording.audio) // hop, piece)
        if len(frames["chroma"]) > _LONG_FRAMES:
            self._graphs.free_memory()
        return frames

    def _checked_run(self, graph: str, given: np.ndarray, frames: int, wanted: Collection[str]) -> Frames:
        """The `wanted` outputs for one input. A damaged graph can load and run, and give anything."""
        outputs = self.run(given[None], graph)
        faulty = _REQUIRED_OUTPUTS[graph] - outputs.keys()
        outputs = {name: values for name, values in outputs.items() if name in wanted}
        for name, values in outputs.items():
            shape = (1,) if name == "tuning" else (1, frames, *_FRAME_SHAPES[name])
            if values.shape != shape or not values.max() < np.inf:  # a log probability may be -inf
                faulty.add(name)
        if faulty:
            raise ChordnetError(f"damaged: its graph gives no valid `{min(faulty)}`", self._graphs.path)
        return {name: values[0] for name, values in outputs.items()}


def _language_model(stored: Mapping[str, Any]) -> LanguageModel:
    changes = np.array(stored["changes"], float).reshape(_CLASSES, _CLASSES)
    seconds = np.array(stored["seconds"], float).reshape(_CLASSES)
    return checked_language(changes, seconds)


def _transposed(name: str, values: np.ndarray, semitones: int) -> np.ndarray:
    if not semitones or name == "change":
        return values
    if name == "triads":
        return values[:, [TRIAD_VOCABULARY.transpose(k, -semitones) for k in range(_CLASSES)]]
    return np.roll(values, semitones, 2 if name.endswith("chroma") else 1)
