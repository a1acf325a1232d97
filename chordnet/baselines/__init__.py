"""The systems of four earlier papers that need no training."""
