"""Users' text in CSV files."""

# Spreadsheets also accept the full-width forms.
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")


def text_cell(text: str) -> str:
    """`text` with an apostrophe in front if a spreadsheet would otherwise run it as a formula."""
    is_formula = text.lstrip().startswith(_FORMULA_SIGNS) or text.startswith(("\t", "\r", "\n"))
    return f"'{text}" if is_formula else text
