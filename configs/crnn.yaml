# The shipped HCQT CRNN: residual convolutions, then BiLSTMs, with the same weights at every pitch and root.
# It needs audio, and gains most from real recordings in `data.unlabelled`.
features: {frame_step: 2}
network: {kind: harmonic, inputs: [cqt], channels: 32, blocks: 1, width: 64, layers: 3, stride: 6}
decoder: {acoustic_weight: 1.0, language_weight: 1.0, repeat_sharing: 0.6}
data: {crop_seconds: 10}
augment: {transpose: true, stretch: 0.3, blend: 0.35, noise: 0.3}
optimiser: {learning_rate: 0.006, weight_decay: 0.1}
trainer: {steps: 3000, batch_size: 12, validate_every: 3000, save_every: 250}
