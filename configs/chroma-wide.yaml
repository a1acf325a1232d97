# The chroma network of version 0.1's default model. `data.train` is real songs, then renders.
network: {kind: rootwise, inputs: [chroma], width: 96, layers: 3, stride: 6}
data: {weights: [0.75, 0.25], crop_seconds: 24}
augment: {stretch: 0.3, blend: 0.3, noise: 0.2}
optimiser: {learning_rate: 0.006, weight_decay: 0.1}
trainer: {steps: 5000, batch_size: 12, precision: bf16-mixed, validate_every: 1250, save_every: 250}
