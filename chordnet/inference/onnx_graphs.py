"""The graphs in an ONNX export, run by ONNX Runtime.

The file's own graph turns samples into scores. A runtime computes all of a graph whatever is asked of it, so
the two other jobs, scoring a chroma file and extracting deep chroma, are graphs of their own in its metadata.
"""

import base64
import os
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime

from chordnet.errors import ChordnetError, MachineError
from chordnet.parallel import own_threads

AUDIO_GRAPH, CHROMA_GRAPH, DEEP_CHROMA_GRAPH = "audio", "chordnet.chroma_graph", "chordnet.deep_chroma_graph"
_DAMAGED = "cut off, damaged, or not an ONNX model"
# Weights hardly compress. The front end's tables do, but take only 10 MB at the highest sample rate.
_MOST_INFLATION, _MOST_TABLE_BYTES = 4, 32_000_000
_ONLY_FATAL_ERRORS = 4


def pack_graph(content: bytes) -> str:
    """A graph as text, which is all that metadata may hold."""
    return base64.b64encode(zlib.compress(content)).decode()


def _unpack_graph(text: str) -> bytes:
    unpacker = zlib.decompressobj()
    content = unpacker.decompress(base64.b64decode(text), _MOST_INFLATION * len(text) + _MOST_TABLE_BYTES)
    if not unpacker.eof:
        raise ValueError("cut off, or larger than any graph")
    return content


class OnnxGraphs:
    """Errors name `path`, so that they are not taken for a recording's fault."""

    def __init__(self, content: bytes, path: Path | None) -> None:
        self.path, self.contents = path, {AUDIO_GRAPH: content}
        self._sessions: dict[tuple[int, str], onnxruntime.InferenceSession] = {}
        try:
            self.metadata = dict(self._session(AUDIO_GRAPH).get_modelmeta().custom_metadata_map)
            # Unpacked at once, so that damage stops a batch before it starts.
            for name in {CHROMA_GRAPH, DEEP_CHROMA_GRAPH} & self.metadata.keys():
                self.contents[name] = _unpack_graph(self.metadata.pop(name))
        except ChordnetError:
            raise
        except (ValueError, zlib.error):
            raise ChordnetError("damaged: its metadata cannot be read", path) from None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_sessions": {}}

    def run(self, graph: str, batch: np.ndarray) -> dict[str, np.ndarray]:
        """Every output by name, for a float32 `batch` of samples or of chroma."""
        session = self._session(graph)
        try:
            names = [output.name for output in session.get_outputs()]
            return dict(zip(names, session.run(names, {session.get_inputs()[0].name: batch}), strict=True))
        except Exception as error:  # ONNX Runtime's errors have no common class
            if any(words in str(error) for words in ("bad_alloc", "Failed to allocate memory")):
                raise MachineError("not enough memory") from None
            raise ChordnetError(f"the ONNX model failed: {error}", self.path) from None

    def free_memory(self) -> None:
        """A session keeps the scratch space of its largest run for as long as it lives."""
        for key in list(self._sessions):
            if key[0] == os.getpid():  # closing a parent's session would wait for threads that are not here
                self._sessions.pop(key, None)

    def _session(self, graph: str) -> onnxruntime.InferenceSession:
        """One for each process, because a session's threads do not survive a fork."""
        key = (os.getpid(), graph)
        if (session := self._sessions.get(key)) is None:
            try:
                # With its fallback on, ONNX Runtime prints a failure and tries again.
                session = onnxruntime.InferenceSession(
                    self.contents[graph],
                    _options(),
                    ["CPUExecutionProvider"],
                    enable_fallback=False,
                    # Exports are folded already, and a damaged one could ask for a constant of any size.
                    disabled_optimizers=["ConstantFolding"],
                )
            except Exception:
                raise ChordnetError(_DAMAGED, self.path) from None
            session = self._sessions.setdefault(key, session)  # another thread may have been faster
        return session


def _options() -> onnxruntime.SessionOptions:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = own_threads(), _ONLY_FATAL_ERRORS
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.enable_mem_pattern = False  # a second chunk of one length would take its scratch space anew
    return options
