# The paper's CRNN, made small enough to train on two CPU cores. It needs audio.
network:
  kind: wu2019
  chroma: deep_chroma
  first_channels: 4
  channels: 8
  blocks: 1
  units: 48
  chroma_layers: 2
  hcqt_layers: 1
augment: {pitch_shift: true, noise: 0.1}
data: {crop_seconds: 6}
trainer: {steps: 1500, batch_size: 12}
