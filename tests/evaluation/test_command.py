import csv
import json
import re
from pathlib import Path

import pytest

from chordnet.cli.main import main
from chordnet.formats.json_labels import JSON_FORMAT

TRUTH = "0 6 C:maj\n6 10 A:min\n"
GUESS = "0 8 C:maj\n8 10 A:min\n"  # 80% right
FIXTURE = Path(__file__).parents[1] / "fixtures" / "evaluation-v1.json"


@pytest.fixture
def evaluate(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(files, *words):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)
        return main(["evaluate", *words]), *capsys.readouterr()

    return run


def majmin(output):
    return [
        {track["name"]: track["figures"]["majmin"] for track in system["tracks"]}
        for system in json.loads(output)["systems"]
    ]


def test_folders_pair_by_relative_name(evaluate):
    files = {
        "ref/a/song.lab": TRUTH,
        "ref/b/song.LAB": TRUTH,
        "ref/op. 1.2 été.txt": TRUTH,
        "ref/a/song.txt": "C Am\nla la\n",
        "ref/a/._song.lab": "\0\5\26\7",
        "ref/.backup/song.lab": TRUTH,
        "ref/alignment.csv": "track,status\n",
        "est/a/song.lab": TRUTH,
        "est/a/song.csv": GUESS,
        "est/b/song.csv": "start,end,label\n" + GUESS.replace(" ", ","),
        "est/op. 1.2 e\u0301te\u0301.lab": GUESS,
    }
    status, output, errors = evaluate(files, "ref", "est", "--format", "json")
    assert (status, errors) == (0, "")
    assert majmin(output) == [{"a/song": 100, "b/song": 80, "op. 1.2 été": 80}]


@pytest.mark.parametrize("estimate", ["est/0003.lab", "est/0003/full.lab", "est/0003/bothchroma.lab"])
@pytest.mark.parametrize("references", ["ref", "ref/0003/full.lab"])
def test_billboard_layout(evaluate, references, estimate):
    files = {
        "ref/0003/full.lab": TRUTH,
        "ref/0003/majmin.lab": GUESS,
        "ref/0003/salami_chords.txt": "# title",
    }
    status, output, errors = evaluate({**files, estimate: GUESS}, references, "est", "--format", "json")
    assert (status, errors, majmin(output)) == (0, "", [{"0003": 80}])


def test_files_pair_whatever_their_names(evaluate):
    _, output, _ = evaluate({"a.lab": TRUTH, "b.lab": GUESS}, "a.lab", "b.lab", "a.lab", "--format", "json")
    assert majmin(output) == [{"a": 80}, {"a": 100}]


def test_files_from_a_shell_pattern_are_one_system(evaluate):
    files = {"ref/a.lab": TRUTH, "ref/b.lab": TRUTH, "est/a.lab": GUESS, "est/b.lab": TRUTH}
    _, output, _ = evaluate(files, "ref", "est/a.lab", "est/b.lab", "--format", "json")
    assert majmin(output) == [{"a": 80, "b": 100}]


TWO_SYSTEMS = {
    "ref/a.lab": TRUTH,
    "ref/b.lab": TRUTH,
    "=1/a.lab": GUESS,
    "new/a.lab": GUESS,
    "new/b.lab": TRUTH,
}


def test_table_of_two_systems_with_a_missing_estimate(evaluate):
    status, output, errors = evaluate(TWO_SYSTEMS, "ref", "=1", "new")
    assert (status, errors) == (0, "chordnet: =1: no estimate, so counted as wrong: b\n")
    assert re.search(r"\nmajmin +40.0 \( 0.0-80.0\) +90.0 \(80.0-100.0\) +100.0\n", output)
    assert re.search(r"\nmin +25.0 +75.0\n", output)


def test_one_system_shows_its_confusions(evaluate):
    assert re.search(r"\nA +25( +\.){8} +75 ", evaluate(TWO_SYSTEMS, "ref", "new")[1])


def test_csv_by_suffix_keeps_names_as_text(evaluate):
    assert evaluate(TWO_SYSTEMS, "ref", "=1", "new", "-o", "out/scores.CSV")[:2] == (0, "")
    rows = csv.DictReader(Path("out/scores.CSV").read_text().splitlines())
    cells = [(row["system"], row["missing"], row["majmin"], row["majmin_low"]) for row in rows]
    assert cells == [("'=1", "1", "40.0", "0.0"), ("new", "0", "90.0", "80.0")]


def test_the_paired_difference_is_in_every_format(evaluate):
    def output(format):
        return evaluate(TWO_SYSTEMS, "ref", "=1", "new", "--format", format)[1]

    # The new system gains nothing on one track and everything on the other.
    assert re.search(r"\ndifference +new - =1\n.*\nmajmin +\+50.0 \(\+0.0 to \+100.0\)\n", output("table"))
    (difference,) = json.loads(output("json"))["differences"]
    assert (difference["figures"]["majmin"], difference["intervals"]["majmin"]) == (50, [0, 100])
    columns = ("baseline", "majmin_difference", "majmin_difference_low", "majmin_difference_high")
    cells = [[row[column] for column in columns] for row in csv.DictReader(output("csv").splitlines())]
    assert cells == [[""] * 4, ["'=1", "50.0", "0.0", "100.0"]]
    assert "+0.0 to +100.0" in output("html")


def mended(labels):
    rows = (line.split() for line in labels.splitlines())
    segments = [{"start": int(a), "end": int(b), "label": label, "edited": True} for a, b, label in rows]
    return json.dumps({"format": JSON_FORMAT, "version": 1, "segments": segments})


@pytest.mark.parametrize("sides", [("saved", "other"), ("other", "saved")])
@pytest.mark.parametrize(
    ("track", "older", "latest"),
    [
        ("song", [], "song (1).json"),
        ("song", ["song.lab"], "song.json"),
        ("song", ["song.json", "song (2).json"], "song (10).json"),
        ("song", ["song.json"], "song(1).json"),
        ("song", ["song.json"], "song-2.json"),
        ("Artist/Help/01", ["01.Help.json"], "01.Help (1).json"),
        ("Artist/Vol. 2/01", [], "01.Artist-Vol_ 2.lab"),
    ],
)
def test_labels_that_the_page_saved_last_are_found(evaluate, sides, track, older, latest):
    files = {f"saved/{name}": mended(GUESS) if name.endswith("json") else GUESS for name in older}
    files |= {
        f"saved/{latest}": mended(TRUTH) if latest.endswith("json") else TRUTH,
        f"other/{track}.lab": TRUTH,
    }
    status, output, _ = evaluate(files, *sides, "--format", "json")
    assert (status, majmin(output)) == (0, [{track: 100}])


def test_numbered_tracks_are_not_taken_for_copies(evaluate):
    files = {f"ref/{name}.lab": TRUTH for name in ("take", "take-2", "take (1)")}
    files |= {"est/take.lab": TRUTH, "est/take (1).lab": GUESS}
    output = evaluate(files, "ref", "est", "--format", "json")[1]
    assert majmin(output) == [{"take": 100, "take (1)": 80, "take-2": 0}]


def test_json_keeps_its_first_version(evaluate):
    assert json.loads(evaluate(TWO_SYSTEMS, "ref", "new", "--format", "json")[1]) == json.loads(
        FIXTURE.read_text()
    )


def test_musicians_symbols_are_understood(evaluate):
    files = {"ref.txt": "0\t6\tC/E\n6\t10\tAm7\n", "est.lab": GUESS}
    status, output, errors = evaluate(files, "ref.txt", "est.lab", "--format", "json")
    assert (status, errors, majmin(output)) == (0, "", [{"ref": 80}])


def test_html(evaluate):
    output = evaluate(TWO_SYSTEMS, "ref", "new", "--format", "html")[1]
    assert output.lower().startswith("<!doctype html") and "90.0" in output


def test_bad_intervals_and_labels_are_reported_and_scored(evaluate):
    files = {"ref.lab": "0 7 C\n6 10 A:min\n10 10 G\n10 99 intro\n", "est.lab": "0 6 C\n6 10 A:what\n"}
    status, output, errors = evaluate(files, "ref.lab", "est.lab", "--format", "json")
    assert (status, majmin(output)) == (0, [{"ref": 60}])
    assert all(part in errors for part in ("1 empty or reversed, 1 overlapping", "'intro'", "'A:what'"))


@pytest.mark.parametrize("content", ["", "0 1 C\n1 x G\n", "0 5 verse\n", "\0\1\2\0\0\3"])
@pytest.mark.parametrize(("bad", "expected"), [("ref/a.lab", {"b": 100}), ("new/a.lab", {"a": 0, "b": 100})])
def test_an_unreadable_file_fails_the_run_but_not_the_rest(evaluate, bad, expected, content):
    status, output, errors = evaluate({**TWO_SYSTEMS, bad: content}, "ref", "new", "--format", "json")
    assert (status, majmin(output)) == (1, [expected])
    assert errors.startswith(f"chordnet: {bad}: ") and errors.count("\n") == 1


def test_a_system_that_pairs_with_nothing_fails(evaluate):
    assert evaluate({"ref/a.lab": TRUTH, "est/b.lab": TRUTH}, "ref", "est")[0] == 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["ref", "nowhere"], "nowhere: no such file or folder"),
        (["notes", "new"], "notes: no .lab"),
        (["ref", "new", "-o", "ref/a.lab"], "would overwrite"),
    ],
)
def test_mistakes_get_one_line(evaluate, words, cause):
    status, output, errors = evaluate({**TWO_SYSTEMS, "notes/a.txt": "C G"}, *words)
    assert (status, output, errors.count("\n")) == (1, "", 1) and cause in errors
    assert Path("ref/a.lab").read_text() == TRUTH
