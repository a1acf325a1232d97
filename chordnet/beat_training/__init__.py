"""Training the beat tracker: its feature, network, targets and augmentation, as extensions of `train`."""
