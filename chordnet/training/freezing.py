"""Choosing which of a model's weights learn."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from torch.nn.modules.batchnorm import _BatchNorm

from chordnet.errors import ChordnetError
from chordnet.models.model import Model
from chordnet.models.network import Network


def freeze(model: Model, networks: Sequence[Network], names: Sequence[str]) -> list[Network]:
    """Freeze all of `model` but `networks`, and the parts that `names` name. The networks that still learn.

    A name is any run of the parts of a weight's dotted name: `embed`, `blocks.0` or `blocks.*.lstm`.
    """
    weights, offered = (
        dict(model.named_parameters()),
        {weight for each in networks for weight in each.parameters()},
    )
    for weight in set(weights.values()) - offered:
        weight.requires_grad_(False)
    for name in names:
        matched = [weight for full, weight in weights.items() if fnmatchcase(f".{full}.", f"*.{name}.*")]
        if not matched:
            parts = {
                part: None for each in networks for part, _ in getattr(each, "module", each).named_children()
            }
            raise ChordnetError(f"trainer.freeze: no part is called {name!r}; there are {', '.join(parts)}")
        for weight in matched:
            weight.requires_grad_(False)
    for module in model.modules():
        if isinstance(module, _BatchNorm) and module.affine and not module.weight.requires_grad:
            module.eval()  # or its statistics would go on moving
    if not (
        learning := [each for each in networks if any(weight.requires_grad for weight in each.parameters())]
    ):
        raise ChordnetError("every weight is frozen, so nothing is left to learn")
    return learning
