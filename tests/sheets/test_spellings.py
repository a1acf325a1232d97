import mir_eval
import pytest

from chordnet.errors import ChordnetError
from chordnet.sheets.reader import parse_sheet

SPELLINGS = {
    "C CM Cmaj Cma C* C** C! C~ C^ C↓ <C> C/// C... C' (C) C(G) C(III) C/C": "C:maj",
    "Cm Cmin Cmi C-": "C:min",
    "Cm7 C-7 Cm7_2": "C:min7",
    "Cmaj7 CMaj7 CM7 Cma7 C7M CΔ7 C∆7 C△7 CΔ C^7 Cj7": "C:maj7",
    "Cdim C° Cº Co Cm(b5) Cm5-": "C:dim",
    "Cdim7 C°7 Co7": "C:dim7",
    "Cø Cø7 Cm7b5 Cm7-5 Cm7(5-) Cm7/5- Cm7♭5 Cm7−5": "C:hdim7",
    "C+ Caug C+5 C5+ C(#5)": "C:aug",
    "C+7 Caug7 C7#5 C7+5 C7(5+) C7+": "C:aug(b7)",
    "C5 C(no3) Comit3": "C:5",
    "C7no3": "C:7(*3)",
    "C6": "C:maj6",
    "Cm6": "C:min6",
    "C6/9 C69 C6add9 C6(9)": "C:maj6(9)",
    "Cm6/9": "C:min6(9)",
    "Csus2 C2": "C:sus2",
    "Csus Csus4 C4 C(sus4)": "C:sus4",
    "C7sus4 C7sus Csus7 C7(4) C7/4": "C:sus4(b7)",
    "C7sus2": "C:sus2(b7)",
    "C9sus4": "C:sus4(b7,9)",
    "Cadd9 C(add9) C(9)": "C:maj(9)",
    "Cadd2": "C:maj(2)",
    "Cmadd9": "C:min(9)",
    "Cadd11": "C:maj(11)",
    "C7 C⁷": "C:7",
    "C9 C7(9) C7/9": "C:9",
    "Cm7(9) Cm9": "C:min9",
    "Cmaj9 C7M(9)": "C:maj9",
    "C11": "C:11",
    "C13": "C:13",
    "C7(13)": "C:7(13)",
    "Cmaj11": "C:maj9(11)",
    "CmM7 Cmmaj7 Cm(maj7) Cm7M C-Δ7": "C:minmaj7",
    "C7b9 C7-9 C7(9-)": "C:7(b9)",
    "C7#9 C7+9": "C:7(#9)",
    "C7b5 C7-5": "C:7(*5,b5)",
    "Cb9": "B:9",
    "Calt C7alt": "C:7(*5,b9,#9,b13)",
    "C\\E C_2/E C/E ConE C(onE) C/e": "C:maj/3",
    "Am/G": "A:min/b7",
    "D/F# D/Gb": "D:maj/3",
    "C/D": "C:maj/2",
    "Cm# C♯m C＃m Cism": "C#:min",
    "B♭ Bes": "Bb:maj",
    "Bmb7 B♭m7": "Bb:min7",
    "B♮ H B": "B:maj",
    "E#": "F:maj",
    "G/H": "G:maj/3",
    "Cis Ciss": "C#:maj",
    "Des": "Db:maj",
    "Es": "Eb:maj",
    "As": "Ab:maj",
    "Asus4": "A:sus4",
    "Esus": "E:sus4",
    "Assus4": "Ab:sus4",
    "Do7": "D:dim7",
    "Аm Ам": "A:min",
    "Е7": "E:7",
    "Нm": "B:min",
    "Ｃ＃ｍ７": "C#:min7",
    "Dm7onG": "D:min7/4",
    "N.C. NC N/C (n.c.) tacet": "N",
    "C/Q Cxyz C7(b14) Cm8 Qm7 Cmaj7maj7": "X",
}


@pytest.mark.parametrize(
    ("symbol", "label"),
    [(symbol, label) for symbols, label in SPELLINGS.items() for symbol in symbols.split()],
)
def test_symbol(symbol, label):
    assert parse_sheet(f"G  {symbol}  F").labels == ["G:maj", label, "F:maj"]
    mir_eval.chord.encode(label)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("[C maj7]a [F# m]b [Bb sus 4]c [D / F#]d [G7 (b9)]e", "C:maj7 F#:min Bb:sus4 D:maj/3 G:7(b9)"),
        ("[C maj7] [Am (add 9)] [C G]", "C:maj7 A:min(9) C:maj G:maj"),
        ("C maj7  Am (add 9)  D sus 4  F# m  G", "C:maj7 A:min(9) D:sus4 F#:min G:maj"),
        ("[C-stop]a [G - single strum]b [F_alt]c", "C:maj G:maj F:maj"),
        ("C\nraz\nAmi\ndva", "C:maj A:min"),
        ("C-G-Am", "C:maj G:maj A:min"),
        ("C - G -- F", "C:maj G:maj F:maj"),
        ("C/G/Am", "C:maj G:maj A:min"),
        ("C/G/D/A", "C:maj G:maj D:maj A:maj"),
        ("C /B Am /G", "C:maj C:maj/7 A:min A:min/b7"),
        ("F  C on E  G", "F:maj C:maj/3 G:maj"),
        ("H E Bb B", "B:maj E:maj Bb:maj B:maj"),
        ("F B Dm\nUnd ich sehe nicht", "F:maj Bb:maj D:min"),
        ("F B Dm\nAnd I see nothing", "F:maj B:maj D:min"),
        ("C a e7 fis h", "C:maj A:min E:min7 F#:min B:min"),
        ("am c g d", "A:min C:maj G:maj D:maj"),
        ("Am G (e f# g) C", "A:min G:maj C:maj"),
        (
            "Do Rém MIm Fa#m Sol7 Lam Sib Do/Mi La-",
            "C:maj D:min E:min F#:min G:7 A:min Bb:maj C:maj/3 A:min",
        ),
        ("Do7 Fadd9 Faug Fadim Sol", "C:7 F:maj(9) F:aug F:dim G:maj"),
        ("Do   Sol\nLa la la\nFa   Do\nLa La La", "C:maj G:maj F:maj C:maj"),
        ("Am G\nDo Re Mi", "A:min G:maj"),
        ("Аm  С  Нm\nА в саду\nС нами", "A:min C:maj B:min"),
        ("C7+ Dm7(9) Bm7(5-) G9", "C:maj7 D:min9 B:hdim7 G:maj(9)"),
        ("C7+  C#°\nVocê não vem", "C:maj7 C#:dim7"),
        ("CΔ FΔ7", "C:maj F:maj7"),
        ("C2 Dsus2", "C:maj(9) D:sus2"),
        ("C2 x32030\nDdim xx0101\n\nC2 Ddim G", "C:maj(9) D:dim7 G:maj"),
        ("{define: C4 base-fret 1 frets x 3 3 0 1 0}\n[C4]one [G]two", "C:maj(4) G:maj"),
        ("[C^]one [G]two", "C:maj7 G:maj"),
        ("Key: C\n1 6m 6- 5/7 b7 5⁷ 57", "C:maj A:min A:min G:maj/3 Bb:maj G:7 G:7"),
        ("Key: G\n| 1 4 | 5 1 1 4 5 1 |", "G:maj C:maj D:maj G:maj G:maj C:maj D:maj G:maj"),
        ("Key: Am\n6m 4 1 5", "A:min F:maj C:maj G:maj"),
        ("Key: Am\n1m b6 b3 5", "A:min F:maj C:maj E:maj"),
        ("{key: D}\n[1]one [4]two [5]three", "D:maj G:maj A:maj"),
        ("Key of C\nI vi IIm7 bVII vii° V/V", "C:maj A:min D:min7 Bb:maj B:dim D:maj"),
        ("Key: Am\ni VI III VII\nI am here", "A:min F:maj C:maj G:maj"),
        ("Key: C\nC G\n1 2 3 4", "C:maj G:maj"),
        (
            "<verse_1> C Fsmin A/Cs Fsus4 Fssus4 <chorus_1> Eno3d Gadd13 Bdim7 Bdimb7 D7sus4",
            "C:maj F#:min A:maj/3 F:sus4 F#:sus4 E:5 G:maj6 B:hdim7 B:dim7 D:sus4(b7)",
        ),
        ("id,chords,genre\n7,<intro_1> As Gsmin,pop", "A#:maj G#:min"),
        ("Fsmin Cs As", "F#:min C#:maj A#:maj"),
    ],
)
def test_the_rest_of_the_sheet_decides(text, labels):
    assert parse_sheet(text).labels == labels.split()


def test_numerals_need_a_key():
    with pytest.raises(ChordnetError, match="no key is stated"):
        parse_sheet("1 4 5 6m")
