"""Pairing a music library with scraped sheets.

`library` names the recordings, and `entries` the sheets of a folder or of `tables`. `by_name` and `by_words`
choose a few `candidates` for each recording while the sheets stream past. `checking` aligns those, and
`report` writes the manifest. `run` does these steps in order.
"""
