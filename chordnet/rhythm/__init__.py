"""Beats and bars: the data type, its files, and how they are decoded from a network's scores."""
