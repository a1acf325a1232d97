"""Learning how this one song sounds each of its chords.

A riff or a drone that no general model hears as its label still sounds the same each time it returns.
"""

import numpy as np

from chordnet.alignment.vmf import directions

_PRIOR_FRAMES = 10.0  # pull a rarely played chord's mean towards the song's
_RIDGE = 2e-3


def song_scores(chroma: np.ndarray, occupancy: np.ndarray) -> np.ndarray:
    """Log likelihoods, up to a constant for each frame, of Gaussians with one covariance fitted to the song.

    `chroma` has shape (frames, rows, 12); `occupancy` and the result have shape (frames, columns).
    """
    vectors, occupancy = directions(chroma).reshape(len(chroma), -1), occupancy.astype(np.float32)
    vectors = vectors - vectors.mean(0)
    means = occupancy.T @ vectors / (occupancy.sum(0)[:, None] + _PRIOR_FRAMES)
    residuals = vectors - occupancy @ means
    covariance = residuals.T @ residuals / len(vectors) + _RIDGE * np.eye(vectors.shape[1])
    slopes = np.linalg.solve(covariance, means.T).astype(np.float32)
    return vectors @ slopes - (means * slopes.T).sum(1) / 2
