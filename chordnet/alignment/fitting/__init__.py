"""Fitting the aligner's numbers: the vMF emissions, the trust in sheets, and the confidences."""
