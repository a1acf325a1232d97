"""The processes of a run, and sharing work between them outside the training loop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import torch
from lightning.fabric.plugins.environments import ClusterEnvironment, LightningEnvironment
from torch import distributed

from chordnet.errors import ChordnetError
from chordnet.parallel import attempt

Value = TypeVar("Value")


@dataclass(frozen=True)
class Ranks:
    """This process is rank `number` of `count`, and has `cores` and `device` to itself."""

    number: int = 0
    count: int = 1
    cores: int = 1
    device: torch.device = torch.device("cpu")
    environment: ClusterEnvironment = field(default_factory=LightningEnvironment)
    group: Any = None  # the process group for `gather`
    shared_errors: list[ChordnetError] = field(default_factory=list)  # those that every rank has raised

    @property
    def writes(self) -> bool:
        """Only rank 0 writes a run's files."""
        return self.number == 0

    @property
    def shard(self) -> tuple[int, int]:
        return self.number, self.count

    def share(self, items: Sequence[Value]) -> Sequence[Value]:
        return items[self.number :: self.count]

    def gather(self, value: Value) -> list[Value]:
        """Every rank's `value`, in rank order, once all have got here."""
        values = [value] * self.count
        if self.count > 1:
            distributed.all_gather_object(values, value, self.group)
        return values

    def barrier(self) -> None:
        """Wait until all ranks have got here."""
        if self.count > 1:
            distributed.barrier(self.group)

    def each(self, work: Callable[[], Value]) -> list[Value]:
        """Every rank's result. If any fails, all raise its error, so that none waits for ever."""
        outcomes = self.gather(_outcome(work))
        for outcome in outcomes:
            if isinstance(outcome, ChordnetError):
                self.shared_errors.append(outcome)
                raise outcome
        return outcomes  # type: ignore[return-value]

    def merged(self, work: Callable[[], dict[Any, Value]]) -> dict[Any, Value]:
        """All the ranks' dictionaries as one."""
        return {key: value for share in self.each(work) for key, value in share.items()}

    def first(self, work: Callable[[], Value]) -> Value:
        """Rank 0 does the work for all, since nodes can see a shared disk differently for a while."""
        outcome = [_outcome(work) if self.writes else None]
        if self.count > 1:
            distributed.broadcast_object_list(outcome, 0, self.group)
        if isinstance(outcome[0], ChordnetError):
            self.shared_errors.append(outcome[0])
            raise outcome[0]
        return outcome[0]  # type: ignore[return-value]


def _outcome(work: Callable[[], Value]) -> Value | ChordnetError:
    """Any exception becomes a value, or the other ranks would wait for this one."""
    return attempt(lambda _: work(), None)
