"""The baselines by their names for `--model`. Those that learn are shipped models instead.

Each is imported only when it is chosen, because they need PyTorch.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from chordnet.inference.recogniser import Recogniser


def _nearest_profile() -> Recogniser:
    from chordnet.baselines.nearest import NearestProfile

    return NearestProfile()


def _templates(variant: str, paper: int, penalty: float, **options: Any) -> Recogniser:
    from chordnet.baselines.crp import ChromaSettings
    from chordnet.baselines.templates import Templates

    return Templates(ChromaSettings.checked({"variant": variant, "paper": paper}), penalty, **options)


def _direct_templates(filtered: bool) -> Recogniser:
    from chordnet.baselines.chords_and_keys import FILTER_ORDER, DirectTemplates

    return DirectTemplates(FILTER_ORDER if filtered else 1)


def _chords_and_keys() -> Recogniser:
    from chordnet.baselines.chords_and_keys import ChordsAndKeys

    return ChordsAndKeys()


# The features are the papers' best. Penalties and synthesis were chosen on validation renders.
BASELINES: dict[str, Callable[[], Recogniser]] = {
    "pcp-nearest": _nearest_profile,
    "crp-templates": partial(_templates, "crp-s", 2017, 4.0),
    "reassigned-templates": partial(_templates, "crp35", 2019, 8.0, reassigned=True, synthesis=(10, 0.7)),
    "direct-templates": partial(_direct_templates, filtered=False),
    "filtered-templates": partial(_direct_templates, filtered=True),
    "chords-and-keys": _chords_and_keys,
}
