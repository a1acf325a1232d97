"""From folders of songs to batches: `prepare` gives a corpus, which `Crops` and `DataModule` serve."""

from chordnet.data.crops import Crops
from chordnet.data.datamodule import DataModule
from chordnet.data.prepared import PreparedCorpus, PreparedTrack
from chordnet.data.preparing import prepare

__all__ = ["Crops", "DataModule", "PreparedCorpus", "PreparedTrack", "prepare"]
