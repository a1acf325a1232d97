import pytest

from chordnet.sheets.reader import parse_sheet


@pytest.fixture
def played():
    """The sounding chords of a sheet as short symbols. In its text, ` // ` stands for a line end."""

    def play(text):
        labels = parse_sheet(text.replace(" // ", "\n")).labels
        return " ".join(label.removesuffix(":maj").replace(":min", "m") for label in labels)

    return play
