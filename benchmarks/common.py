"""What the benchmarks share."""

import argparse
import contextlib
import json
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from chordnet.cli.main import main
from chordnet.evaluation.scores import TrackScore, pooled, score_track
from chordnet.formats.annotations import read_timeline
from chordnet.harmony.timeline import Timeline


def parser(description: str | None, *folders: str) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    for name in ("data", *folders):
        result.add_argument(name, type=Path)
    return result


def chordnet(*words: object) -> None:
    """Run a command in this process. Its output goes to standard error, leaving the tables alone."""
    with contextlib.redirect_stdout(sys.stderr):
        if main([str(word) for word in words]):
            sys.exit(f"failed: chordnet {' '.join(map(str, words))}")


def train(config: str, output: Path, settings: Mapping[str, object]) -> None:
    """The runs of one folder share their feature cache."""
    flags = [
        f"--{key}={json.dumps(value, default=str) if isinstance(value, list) else value}"
        for key, value in {"output": output, "data.cache": output.parent / "cache", **settings}.items()
    ]
    chordnet("train", "--config", config, *flags)


def track_scores(references: Iterable[Path], estimates: Path) -> list[TrackScore]:
    """A reference with no `.lab` among the estimates is wrong throughout."""
    paths = [(path, estimates / path.name) for path in sorted(references)]
    return [score_track(read_timeline(a), read_timeline(b) if b.exists() else Timeline()) for a, b in paths]


def score(references: Path, estimates: Path) -> dict[str, float]:
    return pooled(track_scores(references.glob("*.lab"), estimates))
