from chordnet.alignment.fitting.made_sheets import outline, shuffled, stock_sheet  # noqa: F401
