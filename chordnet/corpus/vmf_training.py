from chordnet.alignment.fitting.emissions import train_vmf, vmf_sample  # noqa: F401
