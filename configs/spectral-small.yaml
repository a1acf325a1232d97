# As `spectral`, but smaller, and trained under harsher noise.
seed: 1
network: {kind: spectral, channels: 32, width: 64, layers: 2, stride: 6}
data: {crop_seconds: 15}
augment: {transpose: true, stretch: 0.3, blend: 0.6, noise: 0.5}
optimiser: {learning_rate: 0.004, weight_decay: 0.1}
trainer: {steps: 9000, batch_size: 12, accumulate: 2, validate_every: 2000, save_every: 250}
