"""Recognition with an exported ONNX file."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
import torch
from torch import Tensor

from chordnet.decoding.free import DecoderSettings
from chordnet.decoding.labelling import decode_timeline
from chordnet.decoding.language import LanguageModel
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.recording import Recording
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.models.checkpoint import DESCRIPTION_KEY, read_description
from chordnet.models.chunks import in_chunks
from chordnet.results import Recognition

INPUT = "samples"


def load_onnx(path: Path) -> "OnnxModel":
    with blaming(path):
        return OnnxModel(path.read_bytes())


class OnnxModel:
    """The graph gives the scores; the decoder is rebuilt from the file's metadata."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._sessions: dict[int, onnxruntime.InferenceSession] = {}
        description = read_description(
            self._session().get_modelmeta().custom_metadata_map.get(DESCRIPTION_KEY)
        )
        classes = len(TRIAD_VOCABULARY)
        try:
            self.sample_rate = int(description["sample_rate"])
            decoder, language = description["model"]["decoder"], description["language"]
            self.language = LanguageModel(
                np.array(language["changes"], float).reshape(classes, classes),
                np.array(language["seconds"], float).reshape(classes),
            )
        except (KeyError, TypeError, ValueError):
            raise ChordnetError("damaged: its metadata is incomplete") from None
        self.decoder = DecoderSettings.checked(decoder)

    def _session(self) -> onnxruntime.InferenceSession:
        """One for each process, because a session's threads do not survive a fork."""
        if os.getpid() not in self._sessions:
            options = onnxruntime.SessionOptions()
            options.intra_op_num_threads, options.log_severity_level = torch.get_num_threads(), 4
            try:
                session = onnxruntime.InferenceSession(self._content, options, ["CPUExecutionProvider"])
            except Exception:  # ONNX Runtime's errors have no common class
                raise ChordnetError("cut off, damaged, or not an ONNX model") from None
            self._sessions[os.getpid()] = session
        return self._sessions[os.getpid()]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_sessions": {}}

    def run(self, samples: np.ndarray) -> dict[str, np.ndarray]:
        """Every output by name, for float32 `samples` of shape (batch, samples)."""
        session = self._session()
        names = [output.name for output in session.get_outputs()]
        try:
            return dict(zip(names, session.run(names, {INPUT: samples}), strict=True))
        except Exception as error:
            raise ChordnetError(f"the ONNX model failed: {error}") from None

    def recognise(self, recording: Recording, vocabulary: str) -> Recognition:
        samples, hop = recording.audio[None], round(self.sample_rate * CHROMA_FRAME_SECONDS)
        tunings: list[float] = []

        def piece(first: int, stop: int) -> dict[str, Tensor]:
            outputs = self.run(samples[:, first * hop : stop * hop])
            tunings.append(float(outputs.pop("tuning")[0]))
            # Near a quarter tone, one chunk can be heard as sharp and another as flat, a semitone higher.
            semitones = round(tunings[-1] - tunings[0])
            return {
                name: _transposed(name, torch.from_numpy(each), semitones) for name, each in outputs.items()
            }

        scores = {name: each.numpy() for name, each in in_chunks(1 + samples.shape[1] // hop, piece).items()}
        chroma = scores.pop("chroma").reshape(len(scores["triads"]), -1)
        timeline = decode_timeline(scores, self.language, self.decoder, vocabulary, recording.duration)
        return Recognition(timeline, source=recording.path, chroma=chroma, frame_seconds=CHROMA_FRAME_SECONDS)


def _transposed(name: str, values: Tensor, semitones: int) -> Tensor:
    if name == "triads":
        return values[..., [TRIAD_VOCABULARY.transpose(k, -semitones) for k in range(len(TRIAD_VOCABULARY))]]
    return values.roll(semitones, 3 if name == "chroma" else 2)
