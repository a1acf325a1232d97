"""The systems of four earlier papers, with the features and networks that only they use."""
