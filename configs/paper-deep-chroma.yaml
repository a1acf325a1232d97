# The deep chroma extractor at the size of Wu and Li (2019). Give its model to `paper` as extractor_from.
task: deep_chroma
extractor: {channels: 64, blocks: 2, block_depth: 3, kernel: 5, head: full}
data: {crop_seconds: 3}
augment: {transpose: true, noise: 0.1}
optimiser: {kind: adamw, learning_rate: 0.001, weight_decay: 0.02, warmup_steps: 500}
trainer: {steps: 40000, batch_size: 64, precision: bf16-mixed, validate_every: 2000, save_every: 500}
