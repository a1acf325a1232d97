"""Which of a manifest's songs are trained on, validated on, or left alone."""

import json

import pytest
from training.runs import prepared, train

from chordnet.cluster.ranks import Ranks
from chordnet.config.keys import Config
from chordnet.data.inventory import Inventory
from chordnet.data.songs import find_songs
from chordnet.data.splits import splits
from chordnet.tasks import ChordTask


def listing(folder, *rows, name="list.csv"):
    """Each row is a song's name, its split and its group."""
    lines = ["audio,chords,split,group"]
    for song, split, group in (row.split(",") for row in rows):
        (folder / f"{song}.wav").write_text(song)
        (folder / f"{song}.lab").write_text("0 1 C\n")
        lines.append(f"{song}.wav,{song}.lab,{split},{group}")
    (folder / name).write_text("\n".join(lines))
    return folder / name


def sides(seed=0, **data):
    """For each fold, the letters of the songs that are trained on, validated on, and taught."""
    config = Config.checked({"data": data, "seed": seed})
    songs = find_songs(ChordTask(config), Inventory(config.output), Ranks())

    def letters(tracks, wanted):
        return "".join(sorted(track.name[-1] for track in tracks if wanted(track.name)))

    return [
        (
            letters(songs.labelled, lambda name, split=split: name not in split.validation),
            letters(songs.labelled, split.validation.__contains__),
            letters(songs.unlabelled, lambda name, split=split: name not in split.withheld),
        )
        for split in splits(config, songs)
    ]


def test_the_split_column_decides_and_test_songs_are_never_heard(tmp_path):
    path = listing(tmp_path, "a,train,", "b,val,x", "c,,x", "d,test,y", "e,,y", "f,,")
    assert sides(train=path) == sides(train=path, val=path) == [("af", "bc", "")]
    more = listing(tmp_path, "g,,x", "h,,y", "i,,z", "j,test,", name="more.csv")
    assert sides(train=path, unlabelled=more) == [("af", "bc", "i")]
    assert sides(train=path, unlabelled=tmp_path) == [("af", "bc", "ghij")]


def test_a_test_recording_is_left_out_however_it_is_listed_again(tmp_path):
    path = listing(tmp_path, "a,train,", "b,val,", "t,test,")
    (tmp_path / "c.wav").write_text("t")
    (tmp_path / "d.wav").symlink_to("t.wav")
    (tmp_path / "t.mp3").write_text("the same song")
    again = tmp_path / "again.csv"
    rows = [f"{tmp_path / name},t.lab" for name in ("t.wav", "c.wav", "d.wav", "t.mp3")]
    again.write_text("\n".join(["audio,chords", *rows, f"../{tmp_path.name}/t.wav,t.lab"]))
    assert sides(train=[path, again]) == sides(train=path, unlabelled=again) == [("a", "b", "")]
    assert sides(train=path, val=[path, again]) == sides(train=[tmp_path / "list.csv"]) == [("a", "b", "")]


@pytest.mark.parametrize("seed", range(4))
def test_a_group_stays_on_one_side(tmp_path, seed):
    path = listing(tmp_path, "a,,x", "b,,x", "c,,y", "d,,y", "e,,z", "f,,z")
    assert sides(seed, train=path, val_share=0.3)[0][1] in ("ab", "cd", "ef")
    assert sorted(fold[1] for fold in sides(seed, train=path, folds=3)) == ["ab", "cd", "ef"]


def test_rows_marked_train_are_held_out_only_if_all_are(tmp_path):
    assert sides(train=listing(tmp_path, "a,train,", "b,train,", "c,,", "d,,"), val_share=0.9)[0][1] in "cd"
    assert sides(train=listing(tmp_path, "a,train,", "b,train,", "c,test,"))[0][1] in ("a", "b")


def test_a_run_trains_from_a_list(chroma_songs, tmp_path):
    rows = [
        {
            "audio": str(chroma_songs / f"song{k}.csv"),
            "chords": str(chroma_songs / f"song{k}.lab"),
            "split": split,
        }
        for k, split in enumerate(["train", "train", "val", "test"])
    ]
    rows.append({"audio": str(chroma_songs / "song4.csv")})
    (tmp_path / "list.jsonl").write_text("\n".join(map(json.dumps, rows)))
    assert train(tmp_path / "list.jsonl", tmp_path / "run", {"trainer.steps": 1}) == 0
    assert list(map(list, prepared(tmp_path / "run"))) == [["song0", "song1"], ["song2"]]
    assert (tmp_path / "run/skipped.txt").read_text().endswith("song4.csv: no labels or sheet in the list\n")
