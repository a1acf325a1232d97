# The beat tracker's audio network. Each recording needs a .beats file; docs/beats.md has the recipe.
# For chroma files, give --network.inputs "[chroma]". The task augments by itself.
task: beats
network:
  kind: chordnet.beat_training.network:Tracker
  inputs: [chroma, "chordnet.beat_training.features:Spectrum"]
  width: 64
data: {crop_seconds: 29.75}  # of which the augmentation keeps 18
optimiser: {learning_rate: 0.006, weight_decay: 0.05}
trainer: {steps: 1500, batch_size: 12, precision: bf16-mixed, validate_every: 1000, save_every: 250}
