"""Folders of recordings and their labels."""
