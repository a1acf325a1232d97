import gc
from pathlib import Path

import pytest
import torch
from training.runs import write_track


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """Runs are compared bit for bit, and some are forked."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    yield
    torch.set_num_threads(threads)


@pytest.fixture(autouse=True, scope="module")
def quick_collections():
    """Every round ends with a collection, which would walk all that importing torch has made."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.fixture(scope="session")
def chroma_songs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chroma")
    for number in range(7):
        write_track(folder / f"song{number}.csv", number)
    return folder


@pytest.fixture(scope="session")
def audio_songs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audio")
    for number in range(3):
        write_track(folder / f"song{number}.wav", number)
    return folder


@pytest.fixture(scope="session")
def small_model():
    return Path(__file__).parents[1] / "fixtures" / "model-v1.safetensors"


@pytest.fixture(scope="session")
def aligning(small_model):
    """Keys that align the same way whatever weights and calibration are shipped."""
    keys = {"model": small_model, "strict": "true", "keep_rejected": "true", "min_confidence": 0}
    return {f"align.{key}": value for key, value in keys.items()}
