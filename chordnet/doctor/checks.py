"""Running the checks in order, on every rank."""

import shutil
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from chordnet.cluster.hardware import describe_hardware
from chordnet.cluster.launch import ending_together, launch
from chordnet.cluster.logs import logging_if, quiet_lightning
from chordnet.cluster.ranks import Ranks
from chordnet.config.keys import Config
from chordnet.doctor import machine
from chordnet.doctor.rehearsal import Rehearsal
from chordnet.errors import ChordnetError
from chordnet.parallel import attempt
from chordnet.training.run import checked_task, flushing_subnormals


class Finding(NamedTuple):
    status: Literal["ok", "FAIL", "skip"]
    check: str
    detail: str


Report = Callable[[Finding], None]


def examine(config: Config, report: Report) -> bool:
    """Whether all is well. Rank 0 reports each finding as it is made, and only it tells of a failure."""
    with quiet_lightning(), flushing_subnormals(), logging_if(False):
        try:
            ranks = launch(config.trainer)
        except ChordnetError as error:
            report(Finding("FAIL", "devices", str(error)))
            return False
        with ending_together(ranks), ExitStack() as cleanup:
            checks = _Checks(report if ranks.writes else lambda _: None)
            _run_all(config, ranks, checks, cleanup)
            ranks.barrier()  # no rank still needs the scratch folders
    return checks.passed or not ranks.writes


class _Checks:
    def __init__(self, report: Report) -> None:
        self.report, self.passed = report, True

    def run(self, name: str, check: Callable[[], str], unless: str = "") -> bool:
        """`unless` says why it cannot be run, if so."""
        if unless:
            finding = Finding("skip", name, unless)
        elif isinstance(outcome := attempt(lambda _: check(), None), ChordnetError):
            finding, self.passed = Finding("FAIL", name, str(outcome)), False
        else:
            finding = Finding("ok", name, outcome)
        self.report(finding)
        return finding.status == "ok"


def _run_all(config: Config, ranks: Ranks, checks: _Checks, cleanup: ExitStack) -> None:
    name = ranks.first(lambda: f".chordnet-doctor-{uuid.uuid4().hex[:8]}")

    def scratch(wanted: Path) -> Path:
        """On the disk that the run would use, without making the run's own folders."""
        folder = (
            next(each for each in (wanted.absolute(), *wanted.absolute().parents) if each.exists()) / name
        )
        cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        return folder

    def config_fits() -> str:
        ranks.each(lambda: bool(checked_task(config)))
        return "its models and loggers are there"

    checks.run("versions", partial(machine.versions, ranks))
    checks.run("devices", lambda: str(describe_hardware(config.trainer, ranks)))
    checks.run("ranks", partial(machine.collective, ranks), "there is only one" if ranks.count == 1 else "")
    checks.run("audio", partial(machine.decoding, ranks))
    output = scratch(config.output)
    ready = checks.run("run folder", partial(machine.disk, output, ranks))
    checks.run("cache", partial(machine.disk, scratch(config.cache_folder), ranks))
    ready = checks.run("config", config_fits) and ready
    rehearsal, blocked = Rehearsal(config, output, ranks), "a check above failed"
    ready = checks.run("features", rehearsal.features, "" if ready else blocked)
    on_cpu = "the device is the CPU" if ranks.device.type == "cpu" else ""
    checks.run("agreement", rehearsal.agreement, on_cpu if ready else blocked)
    checks.run("gradients", rehearsal.gradients, "" if ready else blocked)
    ready = checks.run("resuming", rehearsal.resuming, "" if ready else blocked)
    checks.run("speed", rehearsal.pace, "" if ready else blocked)
