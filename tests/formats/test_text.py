import random
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chordnet.errors import ChordnetError
from chordnet.formats.text import decode_text, first_lines, read_text

WESTERN = [
    "Café",
    "Voilà l'été, déjà la fenêtre",
    "Mañana será otro día",
    "¿Dónde estás, corazón?",
    "Não há coração",
    "Über den Wolken, schön und groß",
    "Perché è così, non può più",
    "Så går vi över ängen",
    "Don’t say “never” – it’s over…",
    "C°7 Bø7",
    "Bø",
    "Introdução",
    "Refrão",
]
RUSSIAN = ["Припев", "Куплет 1", "Во поле берёза стояла", "Ой, мороз, мороз", "ВСТУПЛЕНИЕ", "я иду домой"]
LYRICS = {
    "cp1252": [*WESTERN, "è", "1ª parte", "Cº", "© 1999", "Am\xa0\xa0G"],
    "mac_roman": WESTERN,
    "cp1250": [
        "Płonie ognisko w lesie",
        "Zażółć gęślą jaźń",
        "Skákal pes přes oves, přes zelenou louku, běžel",
        "Dobrý večer, děti",
        "Tavaszi szél vizet áraszt, erdő és mező",
        "Noć je, čekam",
        "Şi dacă ramuri bat în geam",
    ],
    "cp1251": [*RUSSIAN, "Ніч яка місячна", "Аm Сm Припев"],
    "koi8_r": RUSSIAN,
    "cp866": RUSSIAN[2:4],
    "cp932": ["さくら さくら", "イントロ", "春の小川は", "間奏", "Aメロ", "B♭ F♯m"],
    "cp1254": ["Üsküdar'a gider iken aldı da bir yağmur"],
    "cp1253": ["Σε γνωρίζω από την κόψη"],
    "cp850": ["Voilà l'été, déjà la fenêtre", "Über den Wolken, schön und groß"],
    "cp950": ["好一朵美麗的茉莉花"],
    "cp874": ["ลอย ลอยกระทง ลอยกระทงกันแล้ว ขอเชิญน้องแก้วออกมารำวง วันเพ็ญเดือนสิบสอง น้ำนองเต็มตลิ่ง"],
    "gb18030": ["好一朵美丽的茉莉花，芬芳美丽满枝桠，又香又白人人夸，让我来将你摘下，送给别人家"],
    "cp949": ["아리랑 아리랑 아라리요 아리랑 고개로 넘어간다 나를 버리고 가시는 님은 십리도 못가서 발병난다"],
}
SHEET = "Am   F\nПесня été 桜\n\nC G\n"


@pytest.mark.parametrize(("encoding", "lyric"), [(e, lyric) for e in LYRICS for lyric in LYRICS[e]])
def test_short_sheets_in_legacy_code_pages(encoding, lyric):
    sheet = f"[Verse]\nAm     F    C\n{lyric}\nG\n"
    assert decode_text(sheet.encode(encoding)) == sheet


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n", "\u2028"])
def test_unicode_with_any_mark_and_line_end(encoding, mark, line_end):
    assert decode_text((mark + SHEET.replace("\n", line_end)).encode(encoding)) == SHEET


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_one_letter_of_utf16(encoding):
    assert decode_text("C".encode(encoding)) == "C"


def test_decomposed_accents_take_one_column():
    assert decode_text(unicodedata.normalize("NFD", SHEET).encode()) == SHEET


def test_a_stray_byte_does_not_spoil_utf8():
    assert decode_text(SHEET.encode() + b"don\x92t") == SHEET + "don’t"


@pytest.mark.parametrize("padding", [b"\x1a", b"\0" * 9])
def test_padding_at_the_end_is_dropped(padding):
    assert decode_text(b"Am F\n" + padding) == "Am F\n"


@pytest.mark.parametrize("content", [random.Random(0).randbytes(5000), b"MThd\0\0\0\6\0\1\0\2", b"\1\2\3\4"])
def test_binary_files_are_refused(content):
    with pytest.raises(ChordnetError, match="not a text file"):
        decode_text(content)


@given(st.binary(max_size=60))
def test_any_bytes_give_clean_text_or_a_clear_error(content):
    try:
        text = decode_text(content)
    except ChordnetError:
        return
    assert not {"\r", "\0", "\ufeff"} & set(text.encode().decode())


def test_errors_name_the_file(tmp_path):
    path = tmp_path / "song.txt"
    with pytest.raises(ChordnetError, match="song.txt: no such file"):
        read_text(path)
    path.write_text("Am F")
    assert read_text(path, max_bytes=4) == "Am F"
    with pytest.raises(ChordnetError, match="song.txt: larger than the limit of 3 bytes"):
        read_text(path, max_bytes=3)


def test_first_lines_are_whole(tmp_path):
    path = tmp_path / "long.txt"
    path.write_text("0.0 1.0 C:maj7\n" * 5000, "utf-16")
    assert set(first_lines(path)) == {"0.0 1.0 C:maj7"}
