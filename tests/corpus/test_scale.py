"""Work that must grow no faster than the corpus. It is counted, not timed."""

import sys

from chordnet.corpus import ledger
from chordnet.corpus.files import Role
from chordnet.corpus.ledger import Ledger, Record
from chordnet.corpus.splits import songs_of
from chordnet.corpus.tracks import find_corpus


def calls_made_by(work):
    calls = 0

    def count(*_):
        nonlocal calls
        calls += 1

    sys.setprofile(count)
    try:
        work()
    finally:
        sys.setprofile(None)
    return calls


def test_pairing_and_splitting_albums_full_of_one_name_is_linear(tmp_path):
    def calls(albums):
        root = tmp_path / str(albums)
        for album in range(albums):
            for name in (f"audio/{album}/01.mp3", f"labels/{album}/01.lab"):
                (root / name).parent.mkdir(parents=True)
                (root / name).touch()

        def pair():
            roles = {".mp3": Role.RECORDING, ".lab": Role.TIMELINE}
            tracks = find_corpus(root, role_for=lambda path: roles[path.suffix]).tracks
            assert [track.timeline.parent.name for track in tracks] == [
                t.recording.parent.name for t in tracks
            ]
            assert len(set(songs_of(tracks, {track.recording: "same" for track in tracks}).values())) == 1

        return calls_made_by(pair)

    assert calls(200) < 4.2 * calls(50)


def test_a_finished_shard_reads_each_record_once_while_others_write(tmp_path, monkeypatch):
    for number in range(5):
        Ledger(tmp_path).put(Record(f"mine{number}", "ok"))
    read, reads = ledger._read, []

    def reading(path):
        reads.append(path)
        if len(reads) < 50:
            Ledger(tmp_path).put(Record(f"theirs{len(reads)}", "ok"))
        return read(path)

    monkeypatch.setattr(ledger, "_read", reading)
    Ledger(tmp_path).write_table()
    assert len(reads) == len(set(reads)) < 50


def test_the_slower_of_two_shards_that_finish_together_leaves_the_whole_table(tmp_path, monkeypatch):
    slow, write = Ledger(tmp_path), ledger.write_text
    slow.put(Record("first", "ok"))

    def overtaken(path, text):
        if path == slow.table:
            monkeypatch.undo()
            Ledger(tmp_path).put(Record("second", "ok"))
            Ledger(tmp_path).write_table()
        write(path, text)

    monkeypatch.setattr(ledger, "write_text", overtaken)
    slow.write_table()
    assert [line.split(",")[0] for line in slow.table.read_text().splitlines()] == [
        "track",
        "first",
        "second",
    ]
