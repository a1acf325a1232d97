import numpy as np
import pytest
import soundfile

from chordnet.harmony.timeline import Segment
from chordnet.results import Alignment, Recognition
from chordnet.sheets.sheet import Section, Sheet, SheetChord


@pytest.fixture
def recording(tmp_path):
    """Eight seconds of clicks, on every half second."""
    samples = np.zeros(8 * 8000)
    samples[4000::4000] = 0.9
    soundfile.write(tmp_path / "song.wav", samples, 8000)
    return tmp_path / "song.wav"


@pytest.fixture
def recognition(recording):
    segments = [
        Segment(0, 0.6, "N", 0.99),
        Segment(0.6, 2.1, "F:maj", 0.9, (("D:min", 0.08),)),
        Segment(2.1, 3.9, "Bb:maj", 0.4),
        Segment(3.9, 6.05, "C:7/3", 0.8),
        Segment(6.05, 8, "F:maj"),
    ]
    chroma = np.zeros((80, 24), np.float32)
    chroma[:, 12 + 5] = 1
    return Recognition(segments, source=recording, chroma=chroma, frame_seconds=0.1)


@pytest.fixture
def alignment(recording):
    """Plays the first line twice, skips the second, adds a chord, and hears Dm for the last F."""
    chords = (
        SheetChord("F:maj", "F", 2, 1, "paper"),
        SheetChord("Bb:maj", "Bb", 2, 7, "boats"),
        SheetChord("G:min", "Gm", 4, 1, "never sung", phrase=1),
        SheetChord("C:7", "C7", 7, 1, "silver", phrase=2, section=1),
        SheetChord("F:maj", "F", 7, 8, "road", phrase=2, section=1),
    )
    lines = ("[Verse]", "F     Bb", "paper boats", "Gm", "never sung", "[Chorus]", "C7     F", "silver road")
    sheet = Sheet(chords, (Section("Verse"), Section("Chorus")), lines, title="Paper Boats", artist="Nobody")
    played = [("N", None), ("F:maj", 0), ("Bb:maj", 1), ("F:maj", 0), ("Bb:maj", 1), ("A:min", None)]
    played += [("C:7", 3), ("D:min", 4)]
    segments = [
        Segment(second, second + 1, label, 0.3 if second == 4 else 0.9, sheet_index=index)
        for second, (label, index) in enumerate(played)
    ]
    return Alignment(segments, sheet=sheet, confidence=0.97, accuracy=0.88, transpose=0, source=recording)
