"""Networks that only older model files and configs use."""
