# O'Hanlon et al. (2017): five Gaussians for major chords and five for minor, on weighted CRP chroma.
# It learns from audio with labels.
network: {kind: gmm, components: 5, chroma: {variant: crp-os, weighted: true, paper: 2017}}
decoder: {acoustic_weight: 0.07, language_weight: 0, duration_states: 1}
data: {crop_seconds: 6.0}
optimiser: {kind: adamw, learning_rate: 0.05, weight_decay: 0}
trainer: {steps: 400, batch_size: 16, validate_every: 400, save_every: 400}
