r"""A feature of your own: a frozen Whisper encoder from Hugging Face, and a network that reads it.

docs/extend.md explains the contract. Whisper is small and well known, but it learned from speech; an encoder
that learned from music will tell more about chords. From the root of the repository:

    pip install transformers
    chordnet train --network.kind examples.own_features:WhisperNet --features.sample_rate 22050 \
        --data.train songs --output run
"""

import torch
from torch import Tensor, nn
from torch.nn import functional
from transformers import WhisperFeatureExtractor, WhisperModel

WINDOW, FFT, HOP = 480_000, 400, 160  # samples; the encoder takes exactly 30 s at a time


class Whisper(nn.Module):
    repository = "openai/whisper-tiny"

    sample_rate = 16_000
    frame_rate = 50
    shape = (1, 384)
    cache_key = f"{repository}, last layer, 1"  # change it whenever the values would change
    transposition = "unknown"  # nobody can tell from an embedding how a higher key would change it

    def __init__(self) -> None:
        super().__init__()
        self.encoder = WhisperModel.from_pretrained(self.repository).encoder
        filters = WhisperFeatureExtractor.from_pretrained(self.repository).mel_filters
        self.register_buffer("filters", torch.tensor(filters.T, dtype=torch.float32))
        # The Fourier transform as a convolution, because an export cannot hold complex numbers.
        waves = torch.view_as_real(torch.fft.rfft(torch.hann_window(FFT).diag()))
        self.register_buffer("waves", waves.permute(2, 1, 0).reshape(-1, 1, FFT))

    def log_mel(self, windows: Tensor) -> Tensor:
        """What `WhisperFeatureExtractor` computes: (windows, 1, 480000) to (windows, 80, 3000)."""
        padded = functional.pad(windows, (FFT // 2, FFT // 2), "reflect")
        real, imaginary = functional.conv1d(padded, self.waves, stride=HOP)[:, :, :-1].chunk(2, 1)
        logs = (self.filters @ (real.square() + imaginary.square())).clamp(min=1e-10).log10()
        return (torch.maximum(logs, logs.amax((1, 2), keepdim=True) - 8) + 4) / 4

    def forward(self, samples: Tensor) -> Tensor:
        """(batch, samples) to (batch, frames, 1, 384)."""
        batch, length = samples.shape
        windows = functional.pad(samples, (0, WINDOW - length % WINDOW)).reshape(-1, 1, WINDOW)
        hidden = self.encoder(self.log_mel(windows)).last_hidden_state
        return hidden.reshape(batch, -1, *self.shape)[:, : 1 + length // (2 * HOP)]


class WhisperNet(nn.Module):
    def __init__(self, width: int = 64, feature: str = f"{__name__}:Whisper") -> None:
        super().__init__()
        self.inputs = ("chroma", feature)
        self.embed = nn.Sequential(nn.LayerNorm(Whisper.shape[1]), nn.Linear(Whisper.shape[1], width))
        self.gru = nn.GRU(2 * 12 + width, width, batch_first=True, bidirectional=True)
        self.classify = nn.Linear(2 * width, 73)

    def forward(self, features: dict[str, Tensor]) -> Tensor:
        """Both features arrive on the same frames, 46 ms apart."""
        chroma, embedding = (features[name].flatten(2) for name in self.inputs)
        hidden, _ = self.gru(torch.cat([chroma, self.embed(embedding)], 2))
        return self.classify(hidden)
