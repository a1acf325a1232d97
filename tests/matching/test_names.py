"""Which names are taken for the same song."""

import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import OSA

from chordnet.corpus.tracks import Track
from chordnet.formats.tags import Tags
from chordnet.matching.by_name import name_candidates
from chordnet.matching.entries import Entry
from chordnet.matching.library import recording_names
from chordnet.matching.names import Name
from chordnet.matching.naming import names_in_text, names_in_title, names_in_url

ROOT = Path("music")
SHEET = [Name("The Paper Mills", "Set Them Sailing (chords)")]


def likeness(path, sheet=SHEET, **tags):
    track = Track("song", ROOT / path)
    names = {track: recording_names(Tags(**tags), track.recording, ROOT)}
    found = name_candidates(names, [Entry(sheet, "row 1", 0, lambda: (b"C G F", ".txt"))], Path(os.devnull))
    return str(found[track][0].hit.likeness) if found else None


def test_the_best_rated_are_tried_and_one_famous_song_leaves_room_for_others(tmp_path):
    def entry(artist, rating, chords="C G F"):
        content = f"{chords}\n{artist} {rating}".encode()
        return Entry([Name(artist, "Home")], f"{artist} {rating}", rating, lambda: (content, ".txt"))

    entries = [entry(artist, rating) for rating in range(12) for artist in ("Ann Lee", "Famous")]
    entries += [entry("Ann Lee", 11), entry("Ann Lee", 99, "e|--3--|"), entry("Obscure", 0)]
    track = Track("song", Path("song.mp3"))
    found = name_candidates({track: [Name("Ann Lee", "Home")]}, entries, tmp_path / "texts")[track]
    expected = [*(f"Ann Lee {rating}" for rating in range(11, 3, -1)), "Famous 11", "Famous 10", "Obscure 0"]
    assert [each.source for each in found] == expected
    assert [each.text.read().decode().split("\n")[1] for each in found] == expected


@pytest.mark.parametrize(
    ("artist", "title", "expected"),
    [
        ("PAPER MILLS", "set them sailing", "name"),
        ("Päper Mílls, The", "Sét Them Sailing!", "name"),
        ("The Papre Mills feat. Ann Lee", "Set Them Sailing (2009 Remaster)", "name"),
        ("Ann Lee & the Paper Mills", "Set Them Sailing - Live at the Mill, 1999", "name"),
        ("Paper Mills", "03 - Set Them Sailing [ft. Ann Lee]", "name"),
        ("Set Them Sailing", "Paper Mills", "name"),
        ("", "Paper Mills - Set Them Sailing (Official Video)", "name"),
        ("Paper Mills", "Set Thme Sailing", "near name"),
        ("Paper Mills", "Set Them Sailing (Down the River)", "near name"),
        ("Paper Mills", "Set Them Sailing Home", "part of title"),
        ("Various Artists", "Paper Mills / Set Them Sailing", "name"),
        ("Various Artists", "Set Them Sailing", "title"),
        ("Ann Lee", "Set Them Sailin'", "other artist"),
        ("Ann Lee", "Set Them Sailing Home", None),
        ("Paper Mills", "Lamplight", None),
    ],
)
def test_tags(artist, title, expected):
    assert likeness("x7.mp3", artist=artist, title=title) == expected


@pytest.mark.parametrize(
    "path",
    [
        "Paper Mills/Boats/03 Set Them Sailing.mp3",
        "Folk/Paper Mills/1999 - Boats/CD 2/2-03. Set Them Sailing.flac",
        "Folk/Paper Mills/Set Them Sailing.mp3",
        "Paper Mills - Boats (1999) [FLAC]/A1 - Set Them Sailing.flac",
        "Various Artists/Summer/07 - Paper Mills - Set Them Sailing.mp3",
        "Paper Mills - Boats - 03 - Set Them Sailing.mp3",
        "Set Them Sailing – Paper Mills.m4a",
        "03-paper_mills-set_them_sailing.mp3",
        "the-paper-mills-set-them-sailing.mp3",
        "Paper Mills - Set Them Sailing [dQw4w9WgXcQ].webm",
        "Paper Mills/Set Them Sailing/bothchroma.csv",
    ],
)
def test_paths(path):
    assert likeness(path) in ("name", "near name")


@pytest.mark.parametrize(
    "path", ["Track 03.mp3", "Unknown Artist/Unknown Album/03 Piste 3.wma", "A/B/07.flac"]
)
def test_placeholders_are_no_names(path):
    assert recording_names(Tags(title="Track 3"), ROOT / path, ROOT) == []


@pytest.mark.parametrize(
    ("recording", "sheet", "expected"),
    [
        ("A/99 Balloons.mp3", Name("A", "99 Balloons"), "name"),
        ("Ann/1979.mp3", Name("Ann", "1979"), "name"),
        ("Ann/Psalm 23.mp3", Name("Ann", "Psalm 25"), None),
        ("Ann/Walls, Pt. II.mp3", Name("Ann", "Walls (Part 2)"), "name"),
        ("Ann/Walls (Part 1).mp3", Name("Ann", "Walls (Part 2)"), "part of title"),
        ("Pxper Mills/rTue.mp3", Name("Paper Mills", "True"), "near name"),
        ("Ann/Still.mp3", Name("Bob", "Spill"), None),
        ("Ann/Live and Learn.mp3", Name("Ann", "Live & Learn"), "name"),
        ("Река/Бумажный флот.mp3", Name("reka", "bumazhnyy flot"), "name"),
        ("小河/纸船.mp3", Name("小河", "纸船（吉他谱）"), "near name"),
    ],
)
def test_numbers_and_scripts(recording, sheet, expected):
    assert likeness(recording, [sheet]) == expected


@pytest.mark.parametrize(
    "names",
    [
        *(
            names_in_url(f"https://example.com/{ending}")
            for ending in (
                "tab/the-paper-mills/set-them-sailing-chords-17427",
                "p/paper_mills/set_them_sailing_ver2_crd.htm",
                "the-paper-mills/set-them-sailing/simplificada.html#key=3",
                "akkordi/paper_mills/9934/set_them_sailing/",
                "a/wsa/paper-mills-set-them-sailing-chords-s123",
                "show.php?artist=Paper+Mills&song=Set%20Them%20Sailing",
            )
        ),
        names_in_title("SET THEM SAILING CHORDS (ver 2) by The Paper Mills @ Example.Com"),
        names_in_title("Chord Paper Mills - Set Them Sailing"),
        names_in_text("{title: Set Them Sailing}\n{artist: Paper Mills}\n[C]la"),
        names_in_text("\nPaper Mills - Set Them Sailing\n\nC G"),
    ],
)
def test_addresses_and_headings(names):
    assert likeness("Paper Mills/Set Them Sailing.mp3", names) in ("name", "near name")


@given(st.text("bcdfg", min_size=10, max_size=14), st.data())
def test_the_index_misses_no_title_that_is_one_typo_away(title, data):
    place = data.draw(st.integers(0, len(title) - 2))
    middle = data.draw(st.sampled_from(["", "x", title[place] + "x"]))
    swapped = title[:place] + title[place + 1] + title[place] + title[place + 2 :]
    for other in (title[:place] + middle + title[place + 1 :], swapped):
        assert OSA.distance(title, other) <= 1
        assert likeness("x.mp3", [Name("Bob", other)], artist="Ann", title=title) == "other artist"


@given(st.text(max_size=30), st.text(max_size=30))
def test_any_text_can_be_a_name(artist, title):
    found = likeness("0.mp3", [Name(artist, title), *names_in_url(title)], artist=artist, title=title)
    assert found in (None, "name", "near name", "title", "part of title", "other artist")
