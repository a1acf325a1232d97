"""The baselines by their names for `--model`. Those that learn are shipped models instead."""

from collections.abc import Callable
from functools import partial

from chordnet.baselines.chords_and_keys import FILTER_ORDER, ChordsAndKeys, DirectTemplates
from chordnet.baselines.nearest import NearestProfile
from chordnet.baselines.templates import Templates
from chordnet.features.crp import ChromaSettings
from chordnet.models.recogniser import Recogniser

# The features are the papers' best. Penalties and synthesis were chosen on validation renders.
BASELINES: dict[str, Callable[[], Recogniser]] = {
    "pcp-nearest": NearestProfile,
    "crp-templates": partial(Templates, ChromaSettings(variant="crp-s", paper=2017), 4.0),
    "reassigned-templates": partial(
        Templates, ChromaSettings(variant="crp35", paper=2019), 8.0, reassigned=True, synthesis=(10, 0.7)
    ),
    "direct-templates": partial(DirectTemplates, 1),
    "filtered-templates": partial(DirectTemplates, FILTER_ORDER),
    "chords-and-keys": ChordsAndKeys,
}
