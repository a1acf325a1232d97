# The CRNN of Wu et al. (2019) at the size of Table I, with their regulariser and aligner. It needs GPUs.
# In bfloat16 its gradients point elsewhere than in fp32 (a cosine of 0.5 to 0.7), so it trains in float16.
network:
  kind: wu2019
  chroma: deep_chroma
  first_channels: 64
  channels: 256
  blocks: 10
  units: 128
  chroma_layers: 3
  hcqt_layers: 4
align: {method: vmf}
augment: {pitch_shift: true}
data: {crop_seconds: 12}
optimiser: {kind: adamw, learning_rate: 0.001, weight_decay: 0.0, warmup_steps: 500}
trainer: {steps: 40000, batch_size: 32, precision: 16-mixed, validate_every: 2000, save_every: 500}
