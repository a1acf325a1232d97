"""A model that was exported to ONNX, run by ONNX Runtime.

The file's own graph turns samples into scores. A runtime computes all of a graph whatever is asked of it, so
the two other jobs, scoring a chroma file and extracting deep chroma, are graphs of their own in its metadata.
"""

import base64
import hashlib
import os
import zlib
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime

from chordnet.decoding.free import DecoderSettings
from chordnet.decoding.language import LanguageModel
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.recording import Recording
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.inference.chunks import Frames, in_chunks
from chordnet.inference.description import DESCRIPTION_KEY, read_description
from chordnet.inference.scorer import NEEDS_AUDIO, Decoder, Scorer
from chordnet.parallel import own_threads

AUDIO_GRAPH, CHROMA_GRAPH, DEEP_CHROMA_GRAPH = "audio", "chordnet.chroma_graph", "chordnet.deep_chroma_graph"
_DAMAGED = "cut off, damaged, or not an ONNX model"
_ONLY_FATAL_ERRORS = 4


def load_onnx(path: Path) -> "OnnxScorer":
    with blaming(path):
        return OnnxScorer(path.read_bytes())


def pack_graph(content: bytes) -> str:
    """A graph as text, which is all that metadata may hold."""
    return base64.b64encode(zlib.compress(content)).decode()


class OnnxScorer(Scorer):
    def __init__(self, content: bytes) -> None:
        self._content = content
        self._sessions: dict[tuple[int, str], onnxruntime.InferenceSession] = {}
        self._metadata = self._session(AUDIO_GRAPH).get_modelmeta().custom_metadata_map
        description, classes = read_description(self._metadata.get(DESCRIPTION_KEY)), len(TRIAD_VOCABULARY)
        try:
            self.sample_rate = int(description["sample_rate"])
            decoder, language = description["model"]["decoder"], description["language"]
            language = LanguageModel(
                np.array(language["changes"], float).reshape(classes, classes),
                np.array(language["seconds"], float).reshape(classes),
            )
            self.aligner_parameters = dict(description.get("aligner", {}))
        except (KeyError, TypeError, ValueError):
            raise ChordnetError("damaged: its metadata is incomplete") from None
        self.decoder = Decoder(language, DecoderSettings.checked(decoder))
        self.has_deep_chroma = DEEP_CHROMA_GRAPH in self._metadata

    @cached_property
    def fingerprint(self) -> str:  # type: ignore[override]
        return hashlib.sha256(self._content).hexdigest()

    def _session(self, graph: str) -> onnxruntime.InferenceSession:
        """One for each process, because a session's threads do not survive a fork."""
        key = (os.getpid(), graph)
        if key not in self._sessions:
            options = onnxruntime.SessionOptions()
            options.intra_op_num_threads, options.log_severity_level = own_threads(), _ONLY_FATAL_ERRORS
            options.add_session_config_entry("session.intra_op.allow_spinning", "0")
            try:
                content = self._content
                if graph != AUDIO_GRAPH:
                    content = zlib.decompress(base64.b64decode(self._metadata[graph]))
                self._sessions[key] = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
            except Exception:  # ONNX Runtime's errors have no common class
                raise ChordnetError(_DAMAGED) from None
        return self._sessions[key]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_sessions": {}}

    def run(self, batch: np.ndarray, graph: str = AUDIO_GRAPH) -> dict[str, np.ndarray]:
        """Every output by name, for a float32 `batch` of samples or of chroma."""
        session = self._session(graph)
        names = [output.name for output in session.get_outputs()]
        try:
            return dict(zip(names, session.run(names, {session.get_inputs()[0].name: batch}), strict=True))
        except Exception as error:
            raise ChordnetError(f"the ONNX model failed: {error}") from None

    def analyse(self, recording: Recording, wanted: Collection[str]) -> Frames:
        if recording.chroma is None:
            deep = "deep_chroma" in wanted and self.has_deep_chroma
            return self._analyse_audio(
                recording, {"chroma", *wanted}, DEEP_CHROMA_GRAPH if deep else AUDIO_GRAPH
            )
        chroma = recording.chroma.reshape(-1, 2, 12).astype(np.float32)
        if "triads" not in wanted:
            return {"chroma": chroma}
        if CHROMA_GRAPH not in self._metadata:
            raise ChordnetError(NEEDS_AUDIO, recording.path)

        def piece(first: int, stop: int) -> Frames:
            outputs = self.run(chroma[None, first:stop], CHROMA_GRAPH)
            return {name: values[0] for name, values in outputs.items() if name in wanted}

        return {"chroma": chroma, **in_chunks(len(chroma), piece)}

    def _analyse_audio(self, recording: Recording, wanted: set[str], graph: str) -> Frames:
        hop = round(self.sample_rate * CHROMA_FRAME_SECONDS)
        tunings: list[float] = []

        def piece(first: int, stop: int) -> Frames:
            outputs = self.run(recording.excerpt(first * hop, stop * hop)[None], graph)
            tunings.append(float(outputs["tuning"][0]))
            # Near a quarter tone, one chunk can be heard as sharp and another as flat, a semitone higher.
            semitones = round(tunings[-1] - tunings[0])
            return {name: _transposed(name, outputs[name][0], semitones) for name in wanted & outputs.keys()}

        return in_chunks(1 + len(recording.audio) // hop, piece)


def _transposed(name: str, values: np.ndarray, semitones: int) -> np.ndarray:
    if not semitones or name == "change":
        return values
    if name == "triads":
        return values[:, [TRIAD_VOCABULARY.transpose(k, -semitones) for k in range(len(TRIAD_VOCABULARY))]]
    return np.roll(values, semitones, 2 if name.endswith("chroma") else 1)
