# As `chroma`, and it also learns where chords change. The default model has this network beside the CRNN.
features: {frame_step: 2}
network: {kind: rootwise, inputs: [chroma], width: 64, layers: 3, stride: 6, changes: true}
decoder: {acoustic_weight: 1.0, language_weight: 1.0, repeat_sharing: 0.6, no_chord_boost: 1.3}
data: {crop_seconds: 24}
augment: {stretch: 0.3, blend: 0.25, noise: 0.15}
optimiser: {learning_rate: 0.006, weight_decay: 0.1}
trainer: {steps: 2600, batch_size: 12, validate_every: 2600, save_every: 250}
