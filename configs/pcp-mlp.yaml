# Osmalskyj et al. (2012): a 12-35-10 perceptron on the pitch class profile. It learns from audio with labels,
# and only from frames of its ten chords: A, Am, Bm, C, D, Dm, E, Em, F and G.
# The paper has `exponent: 1` and `noise: 0`; these values carry better from guitars to other instruments.
network: {kind: mlp, hidden: 35, exponent: 0.5}
decoder: {language_weight: 0, duration_states: 1}
data: {crop_seconds: 1.0}
augment: {noise: 6}
optimiser: {kind: adamw, learning_rate: 0.03, weight_decay: 0}
trainer: {steps: 600, batch_size: 16, validate_every: 600, save_every: 600}
