import numpy as np
import pytest

from chordnet.errors import ChordnetError
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS, is_chroma_table, read_chroma
from chordnet.formats.recording import read_recording
from chordnet.formats.text import first_lines

BINS = np.random.default_rng(0).integers(0, 50, (12, 24)) / 25
FROM_C = [*range(3, 12), 0, 1, 2, *range(15, 24), 12, 13, 14]
EXPECTED = BINS[[0, 0, 0, 0, *range(12)]][:, FROM_C].astype(np.float32)


def table(separator=",", name='"a, b.wav"', bins=BINS, hop=CHROMA_FRAME_SECONDS, decimals=9, cell="{}"):
    lines = []
    for index, row in enumerate(bins):
        cells = [cell.format(number) for number in (f"{index * hop:.{decimals}f}", *(f"{v:g}" for v in row))]
        lines.append(separator.join(cells if name is None else ["" if index else name, *cells]))
    return "\n".join(lines) + "\n"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "song.csv").write_text(text)
        return tmp_path / "song.csv"

    return save


FORMS = {
    "clean": table(),
    "no name": table(name=None),
    "number as name": table(name="1999"),
    "tabs": table("\t"),
    "spaces": table(" "),
    "semicolons and decimal commas": table(";").replace(".", ","),
    "quoted decimal commas": table(cell='"{}"').replace(".", ","),
    "title and header": "Chroma of take 2\n\nfile,time,"
    + ",".join(f"b{n}" for n in range(24))
    + "\n"
    + table(),
    "numbered columns": ",".join(map(str, range(26))) + "\n" + table(),
    "trailing separators and empty rows": table().replace("\n", ",\n,,,\n\n"),
    "rounded times": table(decimals=2),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_frames(saved, form, caplog):
    path = saved(FORMS[form])
    chroma = read_chroma(path)
    assert chroma.dtype == np.float32 and np.array_equal(chroma, EXPECTED)
    assert is_chroma_table(first_lines(path))
    assert np.array_equal(read_recording(path.read_bytes(), 8000).chroma, read_chroma(path))
    assert not caplog.text


@pytest.mark.parametrize("missing", ["nan", "", "NA", "inf"])
def test_missing_values_are_zero(saved, missing, caplog):
    bins, expected = BINS.copy(), EXPECTED.copy()
    bins[5, 23], expected[9, 20] = np.nan, 0
    assert np.array_equal(read_chroma(saved(table(bins=bins).replace("nan", missing))), expected)
    assert "1 missing" in caplog.text


@pytest.mark.parametrize("cells_lost", [1, 2, 20])
def test_a_cut_off_last_row_is_left_out(saved, cells_lost, caplog):
    assert np.array_equal(read_chroma(saved(table().rsplit(",", cells_lost)[0])), EXPECTED[:-1])
    assert "cut off" in caplog.text


def test_another_hop_is_resampled(saved, caplog):
    ramp = np.tile(0.1 * np.arange(21)[:, None], 24)
    chroma = read_chroma(saved(table(bins=ramp, hop=0.1)))
    assert np.allclose(chroma[4:, 0], CHROMA_FRAME_SECONDS * np.arange(44))
    assert "resampled" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a chroma table"),
        ("start,end,label\n0,1,C\n", "not a chroma table"),
        (table(bins=BINS[:, :12]), "line 1: a row must hold a time, 12 bass"),
        (table(bins=np.hstack([BINS, BINS])), "bad time"),
        (table(hop=1), "bad time after 0"),
        (table(bins=BINS - 1), "chroma cannot be negative"),
        (table() + table(), "bad time after 0.51"),
        (
            table(bins=np.where(np.eye(12, 24, -3), 77, BINS)).replace(",77,", ",x,"),
            "line 4: 'x' is not a number",
        ),
    ],
    ids=["empty", "labels", "12 bins", "48 bins", "frame numbers", "negative", "two songs", "word"],
)
def test_bad_tables_name_the_cause(saved, text, cause):
    with pytest.raises(ChordnetError, match=f"song.csv: {cause}"):
        read_chroma(saved(text))


@pytest.mark.parametrize(
    "text", ["", "0.0,1.5,C:maj\n" * 40, "C,G,Am,F," * 9, "e|" + "-3 " * 20 + "\ncapo 2\nx4\n"]
)
def test_labels_and_sheets_are_not_chroma(saved, text):
    assert not is_chroma_table(first_lines(saved(text)))
