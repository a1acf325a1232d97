# The shipped extractor. It learns from audio with a MIDI file beside it, as `chordnet synth` writes.
task: deep_chroma
extractor: {channels: 16, blocks: 1, block_depth: 2, kernel: 3, head: octaves}
data: {crop_seconds: 1.5}
augment: {transpose: true, noise: 0.1}
optimiser: {learning_rate: 0.005, weight_decay: 0.02}
trainer: {steps: 9000, batch_size: 48, precision: bf16-mixed, validate_every: 3000, save_every: 500}
