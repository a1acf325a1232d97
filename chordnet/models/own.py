"""A user's network: a plain `nn.Module`, named as `module:Class`. docs/extend.md gives the contract."""

import contextlib
import inspect
import json
from collections.abc import Mapping
from typing import Any

import torch
from pydantic import ConfigDict, TypeAdapter, ValidationError, model_validator
from torch import Tensor, nn

from chordnet.errors import ChordnetError
from chordnet.features.front_end import Features
from chordnet.features.plugins import import_class
from chordnet.features.specs import feature_spec
from chordnet.inference.scorer import SCORE_SHAPES
from chordnet.models.network import Network, NetworkSettings, Scores

_KNOWN_INPUTS: dict[str, tuple[str, ...]] = {}  # of each network that has been built, by its settings


class OwnNetworkSettings(NetworkSettings):
    """`kind` names the class, and every other key is an argument. Validating imports nothing."""

    model_config = ConfigDict(extra="allow")

    @model_validator(mode="before")
    @classmethod
    def _typed(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """As JSON values, and the same whether they came from YAML or as text from the command line."""
        try:
            return {key: _unquoted(value) for key, value in json.loads(json.dumps(values)).items()}
        except TypeError:
            raise ValueError("a network's arguments must be numbers, text, lists or mappings") from None

    @property
    def inputs(self) -> tuple[str, ...]:
        """This imports the class and builds it once, since its arguments may choose what it reads."""
        if self.model_dump_json() not in _KNOWN_INPUTS:
            with torch.random.fork_rng([]):  # asking must not change the weights that a seed gives
                self.build()
        return _KNOWN_INPUTS[self.model_dump_json()]

    def build(self) -> "OwnNetwork":
        network = import_class(self.kind, nn.Module)
        arguments = _arguments(self.kind, network, self.model_extra or {})
        try:
            built = OwnNetwork(self.kind, network(**arguments))
        except ChordnetError:
            raise
        except Exception as error:  # a user's code can raise anything
            raise ChordnetError(f"{self.kind} cannot be built: {type(error).__name__}: {error}") from error
        _KNOWN_INPUTS[self.model_dump_json()] = built.inputs
        return built


def _unquoted(value: Any) -> Any:
    """The text `64` or `true` as a value, if writing that value gives the same text."""
    with contextlib.suppress(ValueError, TypeError, RecursionError):
        if json.dumps(parsed := json.loads(value), allow_nan=False) == value:
            return parsed
    return value


def _arguments(name: str, network: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """Each value as the type of its parameter's annotation, or else of its default."""
    try:
        parameters = inspect.signature(network, eval_str=True).parameters
    except NameError:  # an annotation that only a type checker can resolve
        parameters = inspect.signature(network).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    arguments = dict(given)
    for key, value in given.items():
        if key not in parameters and not takes_any:
            raise ChordnetError(f"network.{key}: {name} takes {', '.join(parameters) or 'no arguments'}")
        if key not in parameters:
            continue
        kind, default = parameters[key].annotation, parameters[key].default
        if kind is inspect.Parameter.empty or isinstance(kind, str):
            kind = type(default) if isinstance(default, bool | float | str) else Any
        config = ConfigDict(coerce_numbers_to_str=True, arbitrary_types_allowed=True)
        try:
            (arguments[key],) = TypeAdapter(tuple[kind], config=config).validate_python([value])  # type: ignore[valid-type]
        except ValidationError as error:
            raise ChordnetError(f"network.{key}: {error.errors()[0]['msg']}") from None
    return arguments


class OwnNetwork(Network):
    """Gives a user's `module` only the features that it names, and turns its logits into `Scores`.

    Outputs of other names pass unchanged, for a loss of the user's own.
    """

    def __init__(self, name: str, module: nn.Module) -> None:
        super().__init__()
        self.name, self.module = name, module
        inputs = getattr(module, "inputs", None)
        inputs = (inputs,) if isinstance(inputs, str) else inputs
        if not (isinstance(inputs, list | tuple) and inputs and all(isinstance(x, str) for x in inputs)):
            raise ChordnetError(f'{name} must name the features that it reads, as `inputs = ("chroma",)`')
        self.inputs = tuple(inputs)
        for feature in self.inputs:
            feature_spec(feature)

    def output_layers(self) -> list[nn.Module]:
        """Those that the module lists by a method of this name, or else the last linear layer it defines."""
        if callable(listed := getattr(self.module, "output_layers", None)):
            return list(listed())
        linear: list[nn.Module] = [each for each in self.module.modules() if isinstance(each, nn.Linear)]
        return linear[-1:]

    def forward(self, features: Features) -> Scores:
        given = {name: features[name] for name in self.inputs}
        outputs = self.module(given)
        if isinstance(outputs, Tensor):
            outputs = {"triads": outputs}
        if not isinstance(outputs, Mapping):
            raise ChordnetError(f"{self.name} must return a tensor or a dict, not a {type(outputs).__name__}")
        scores = dict(outputs)
        for name in SCORE_SHAPES:
            if name not in scores:
                continue
            logits = scores[name].float()
            if not torch.jit.is_tracing():
                self._check(name, logits, (*given[self.inputs[0]].shape[:2], *SCORE_SHAPES[name]))
            scores[name] = logits if name == "change" else logits.log_softmax(-1)
        return scores

    def _check(self, name: str, logits: Tensor, shape: tuple[int, ...]) -> None:
        if logits.shape != shape:
            raise ChordnetError(
                f"{self.name} gave `{name}` of shape {tuple(logits.shape)}, "
                f"not {shape}: (batch, frames{''.join(f', {size}' for size in shape[2:])})"
            )
