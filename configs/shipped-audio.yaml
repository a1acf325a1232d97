# The shipped audio branch. It learns from the renders, through the extractor named by `extractor_from`.
network: {kind: rootwise, inputs: [chroma, deep_chroma], width: 64, layers: 3, stride: 6}
data: {crop_seconds: 20}
augment: {stretch: 0.3, blend: 0.45, noise: 0.3}
optimiser: {learning_rate: 0.008, weight_decay: 0.1}
trainer: {steps: 2500, batch_size: 12, precision: bf16-mixed, validate_every: 1250, save_every: 250}
