# A network on the plain spectrum, as in the default model of version 0.1.
network: {kind: spectral, channels: 32, width: 96, layers: 3, stride: 6}
data: {crop_seconds: 15}
augment: {transpose: true, stretch: 0.3, blend: 0.35, noise: 0.3}
optimiser: {learning_rate: 0.004, weight_decay: 0.1}
trainer: {steps: 8000, batch_size: 12, accumulate: 2, validate_every: 2000, save_every: 250}
