"""Recognition: the graph in which any chord may follow any other."""

import numpy as np
from pydantic import Field

from chordnet.decoding.graph import Graph, GraphBuilder
from chordnet.decoding.language import LanguageModel
from chordnet.decoding.viterbi import viterbi
from chordnet.settings import Settings


class DecoderSettings(Settings):
    acoustic_weight: float = Field(0.5, gt=0)
    language_weight: float = Field(0.5, ge=0)
    duration_states: int = Field(2, ge=1, le=8)
    repeat_sharing: float = Field(0.0, ge=0, lt=1)
    delay: float = Field(0.0, ge=0, le=1)
    rare_boost: float = Field(0.0, ge=0, le=5)


def free_graph(language: LanguageModel, settings: DecoderSettings, frame_seconds: float) -> Graph:
    """Each chord is a chain of states, which makes its duration negative binomial."""
    classes, length = len(language.seconds), settings.duration_states
    leave = np.minimum(length * frame_seconds / language.seconds, 0.5)[:, None]
    changes = settings.language_weight * language.changes + np.log(leave)
    np.fill_diagonal(changes, -np.inf)
    builder = GraphBuilder()
    chains = builder.add_states(np.repeat(np.arange(classes)[:, None], length, 1))
    builder.connect(chains, chains, np.log1p(-leave))
    builder.connect(chains[:, :-1], chains[:, 1:], np.log(leave))
    builder.connect(chains[:, -1:], chains[:, 0], changes)
    builder.start_at(chains)
    builder.end_at(chains)
    return builder.build()


def smooth(scores: np.ndarray, penalty: float) -> np.ndarray:
    """Each frame's column of log `scores`, shape (frames, columns), when a change costs `penalty`."""
    builder = GraphBuilder()
    states, hub = builder.add_states(np.arange(scores.shape[1])), builder.add_hubs(1)
    builder.connect(states, states)
    builder.connect(states, hub, -penalty)
    builder.connect(hub, states)
    builder.start_at(states)
    builder.end_at(states)
    return viterbi(builder.build(), scores)[0]
