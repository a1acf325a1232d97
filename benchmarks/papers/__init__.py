"""The tables of four earlier papers, made again."""
