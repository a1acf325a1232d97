# The root-wise network on NNLS chroma. It trains on chroma files, audio or a mix, in minutes on a CPU.
network: {kind: rootwise, inputs: [chroma], width: 64, layers: 3, stride: 4}
augment: {stretch: 0.25, blend: 0.3, noise: 0.2}
trainer: {steps: 1000, batch_size: 12}
decoder: {acoustic_weight: 1.0, repeat_sharing: 0.5}
