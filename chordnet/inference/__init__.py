"""Running a model on NumPy arrays, whether PyTorch or ONNX Runtime does the arithmetic."""
