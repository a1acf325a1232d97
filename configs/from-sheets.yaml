# Learning from sheets alone, with nothing that was fitted on timed labels: vMF aligns them, starting from chord
# templates, and every sheet and frame counts fully.
network: {kind: rootwise, inputs: [chroma], width: 64, layers: 2, stride: 6}
align: {method: vmf, flat_start: true, fitted: false}
augment: {stretch: 0.25, blend: 0.3, noise: 0.2}
optimiser: {learning_rate: 0.008, weight_decay: 0.1}
trainer: {steps: 500, batch_size: 12}
decoder: {acoustic_weight: 1.0, repeat_sharing: 0.6, no_chord_boost: 1.5}
