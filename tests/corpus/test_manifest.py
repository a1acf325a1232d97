import csv
import io
import json
from pathlib import Path, PurePosixPath

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from music import VERSE, write_chroma

from chordnet.cli.main import main
from chordnet.corpus.files import folded
from chordnet.corpus.manifest import is_manifest, read_corpus
from chordnet.corpus.sheets import sheet_dialects
from chordnet.corpus.tracks import find_corpus
from chordnet.errors import ChordnetError

PLAIN = "audio,chords,split,group\nmix/café.wav,sheets/one.txt,train,The Band\n#9.wav,two.lab,val,\n"
EXPECTED = [
    ("mix/café", "mix/café.wav", None, ["sheets/one.txt"], "train", "the band"),
    ("#9", "#9.wav", "two.lab", [], "val", ""),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("listed")
    for name, text in {
        "mix/café.wav": "",
        "#9.wav": "",
        "sheets/one.txt": "C G",
        "two.lab": "0 1 C\n",
    }.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


def listed(folder, content, name="list.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_corpus(folder / name)


def summary(corpus, folder):
    def within(path):
        return path and path.relative_to(folder).as_posix()

    return [
        (t.name, within(t.recording), within(t.timeline), list(map(within, t.sheets)), t.split, t.group)
        for t in corpus.tracks
    ]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace(",", ";").replace("\n", "\r\n").encode("cp1252"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", " | ").encode("utf-8-sig"),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Audio\nmy songs, 2024\n\n" + PLAIN.replace("audio,chords", ' "Audio", CHORDS '),
        PLAIN.replace("\n", ",,\n") + ",,,,,\n\n# the end, for now\naudio,chords,split,group,,\n",
        PLAIN.replace("/", "\\")
        .replace("é", "e\u0301")
        .replace("train", "Training")
        .replace("The B", "the  b"),
        'notes,group,Split,chords,audio\n"a, b\nc",The Band,train,sheets/one.txt,mix/café.wav\n'
        ",,dev,two.lab,#9.wav",
        '{"Audio": "mix/caf\\u00e9.wav", "chords": ["sheets/one.txt"], "split": "train", '
        '"group": "The Band"}\n\n// the rest\n'
        '{"audio": "#9.wav", "chords": "two.lab", "split": "val", "group": NaN, "year": 1974}',
    ],
)
def test_a_list_reads_the_same_however_it_was_saved(folder, content):
    corpus = listed(folder, content)
    assert summary(corpus, folder) == EXPECTED and not corpus.unpaired


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a.wav,a.lab\n", "a list needs a header"),
        ("audio,chords\n", "lists no recordings"),
        ("audio,labels\na.wav,a.lab\n", "has no column called chords"),
        ("audio,chords,Chords\na.wav,a.lab,b.lab\n", "line 1: two columns are called chords"),
        ("audio,chords\na.wav,a.lab\nHello, you.wav,b.lab\n", "line 3: more cells than columns; put quotes"),
        ('audio,chords,notes\na.wav,a.lab,"live\nb.wav,b.lab,\n', "line 2: a quote is never closed"),
        (
            "Songs\naudio,chords,split\na.wav,a.lab,later\n",
            "line 3: the split 'later' is not train, val or test",
        ),
        ("audio,chords,split\na.wav,a.txt,val\na.wav,b.txt,test\n", "line 3: a.wav is in two splits"),
        ('{"audio": "a.wav", "chords": "a.lab"}\n{"audio": \n', "line 2: not a JSON object"),
        (b"PK\x03\x04\x00\x00" * 30, "not a text file"),
    ],
)
def test_a_list_that_cannot_be_trusted_says_why(tmp_path, content, message):
    with pytest.raises(ChordnetError, match=f"list.csv: {message}"):
        listed(tmp_path, content)


def test_a_bad_row_costs_only_itself(tmp_path):
    corpus = listed(tmp_path, "audio,chords\n,lost.lab\n..,up.lab\nb.wav,b.txt\nb.wav,c.txt\n")
    assert [error.cause for error in corpus.unpaired] == [f"line {n}: names no audio file" for n in (2, 3)]
    assert summary(corpus, tmp_path) == [("b", "b.wav", None, ["b.txt", "c.txt"], "", "")]


def test_a_row_with_no_split_goes_with_its_group(tmp_path, caplog):
    rows = ["a,test,x", "b,,X", "c,train,y", "d,val,y", "e,,y", "f,,z"]
    corpus = listed(tmp_path, "\n".join(["audio,split,group,chords", *rows]))
    assert [track.split for track in corpus.tracks] == ["test", "test", "train", "val", "val", ""]
    assert "the group 'y' is in more than one split" in caplog.text


_NAMES = st.text("aB7é夜 ,;|'\"#=.-", min_size=1, max_size=8).map(lambda stem: f"x{stem}.wav")


@given(
    st.lists(_NAMES, min_size=1, max_size=5, unique=True),
    st.permutations(["audio", "chords", "group", "remark"]),
    st.sampled_from([*",;\t|", "jsonl"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_names_survive_any_layout(folder, names, columns, separator, encoding, quoting):
    rows = [{"audio": name, "chords": f"{name}.txt", "group": "g", "remark": name} for name in names]
    text = io.StringIO()
    if separator == "jsonl":
        text.writelines(json.dumps(row) + "\n" for row in rows)
    else:
        writer = csv.DictWriter(text, columns, delimiter=separator, quoting=quoting)
        writer.writeheader()
        writer.writerows(rows)
    tracks = listed(folder, text.getvalue().encode(encoding)).tracks
    assert [(track.recording.name, track.sheets[0].name) for track in tracks] == [
        (n, f"{n}.txt") for n in names
    ]


_PIECES = [
    "a",
    "A",
    ".wav",
    ".lab",
    "..",
    ".",
    "/",
    "\\",
    ",",
    '"',
    "\n",
    " ",
    "é",
    "\\ud800",
    "\\u0000",
    "x" * 300,
]
_CELLS = st.lists(st.sampled_from(_PIECES), max_size=6).map("".join)


@example([("//a", ""), ("...wav", "")], False)
@given(st.lists(st.tuples(_CELLS, _CELLS), max_size=4), st.booleans())
def test_any_list_is_read_or_refused_and_no_name_leads_out_of_a_folder(folder, rows, as_json):
    layout = '{{"audio": "{}", "chords": "{}"}}\n' if as_json else "{},{}\n"
    try:
        corpus = listed(
            folder, "audio,chords\n" * (not as_json) + "".join(layout.format(*row) for row in rows)
        )
    except ChordnetError as error:
        assert error.path == folder / "list.csv"
        return
    names = [track.name for track in corpus.tracks]
    assert len(set(map(folded, names))) == len(names)
    assert not any(PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts for name in names)


def test_check_and_align_take_a_list_and_a_folder_ignores_it(tmp_path, capsys):
    songs, model = tmp_path / "songs", PurePosixPath(__file__).parents[1] / "fixtures/model-v1.safetensors"
    write_chroma(tmp_path / "elsewhere/take 1.csv", VERSE)
    write_chroma(songs / "b.csv", VERSE)
    (songs / "verse.txt").write_text("\n".join(VERSE))
    path = songs / "list.csv"
    path.write_text("audio;chords\n../elsewhere/take 1.csv;verse.txt\nb.csv;verse.txt\ngone.wav;verse.txt\n")
    assert is_manifest(path) and not is_manifest(songs / "b.csv")
    assert [track.name for track in find_corpus(songs).tracks] == ["b"]

    assert main(["check", str(path), "--jobs", "1"]) == 1
    assert "gone.wav: no such file or directory\n2 of 3 tracks are ready" in capsys.readouterr().out
    assert (
        main(
            [
                "align",
                str(path),
                "-o",
                str(tmp_path / "out"),
                "--jobs",
                "1",
                "--strict",
                "--model",
                str(model),
            ]
        )
        == 1
    )
    written = sorted(each.relative_to(tmp_path).as_posix() for each in tmp_path.rglob("*.lab"))
    assert written == ["out/elsewhere/take 1.lab", "out/songs/b.lab"]


@pytest.mark.parametrize("second", ["b.lab", "b.jams"])
def test_a_second_file_of_timed_labels_is_reported(tmp_path, second):
    for name in ("a.lab", second):
        (tmp_path / name).write_text("0 1 C\n")
    (tmp_path / "list.csv").write_text(f"audio,chords\na.wav,a.lab\na.wav,./a.lab\na.wav,{second}\n")
    corpus = read_corpus(tmp_path / "list.csv")
    assert corpus.tracks[0].timeline.name == "a.lab"
    assert [error.cause for error in corpus.unpaired] == [
        f"line 4: {second} is not used, since a.wav has its timed labels already"
    ]


@pytest.mark.parametrize("again", ["{folder}/a.wav", "./a.wav", "other/../a.wav"])
def test_a_recording_under_another_spelling_is_the_same_track(tmp_path, monkeypatch, again):
    monkeypatch.chdir(tmp_path)
    rows = f"audio,chords,split\na.wav,a.txt,test\n{again.format(folder=tmp_path)},b.txt,"
    (manifest := Path("list.csv")).write_text(rows)
    assert [(track.split, len(track.sheets)) for track in read_corpus(manifest).tracks] == [("test", 2)]
    manifest.write_text(rows + "train")
    with pytest.raises(ChordnetError, match="in two splits"):
        read_corpus(manifest)


def test_lyrics_and_dialects(tmp_path):
    (tmp_path / "b.lrc").write_text("[00:01.00]words\n")
    rows = [
        "a.wav,a.txt,words/a.srt,german",
        "a.wav,a2.txt,,",
        "b.wav,b.txt,,",
        "c.wav,c.txt,The words themselves,",
    ]
    (tmp_path / "list.csv").write_text("\n".join(["audio,chords,lyrics,dialect", *rows]))
    a, b, c = read_corpus(tmp_path / "list.csv").tracks
    assert (a.lyrics, b.lyrics, c.lyrics) == (tmp_path / "words/a.srt", tmp_path / "b.lrc", None)
    assert list(sheet_dialects(a, "italian").values()) == ["german", "italian"]
