import pytest

from chordnet.formats.cells import text_cell


@pytest.mark.parametrize("text", ["=1+1", "+1", "-take 2", "@home", " =1", "\tx", "＝1"])
def test_formulas_become_text(text):
    assert text_cell(text) == f"'{text}"


@pytest.mark.parametrize("text", ["", "C:maj", "a=b", "Été - live"])
def test_other_text_is_unchanged(text):
    assert text_cell(text) == text
