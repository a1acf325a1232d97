r"""A network of your own: a BiGRU on chroma. docs/extend.md explains the contract.

From the root of the repository:

    chordnet train --network.kind examples.own_network:GRUNet --network.width 96 \
        --data.train songs --output run
    chordnet predict song.mp3 --model run/model.safetensors --trust-code
    chordnet export run/model.safetensors -o mine.onnx --trust-code
"""

from torch import Tensor, nn


class GRUNet(nn.Module):
    inputs = ("chroma",)  # the features that `forward` is given

    def __init__(self, width: int = 64, layers: int = 1) -> None:
        """Each `network.*` key but `kind` arrives as an argument."""
        super().__init__()
        self.embed = nn.Sequential(nn.Linear(2 * 12, width), nn.ReLU())
        self.gru = nn.GRU(width, width, layers, batch_first=True, bidirectional=True)
        self.classify = nn.Linear(2 * width, 73)

    def forward(self, features: dict[str, Tensor]) -> Tensor:
        """Chroma of shape (batch, frames, 2, 12) to logits of shape (batch, frames, 73)."""
        hidden, _ = self.gru(self.embed(features["chroma"].flatten(2)))
        return self.classify(hidden)
