"""Networks, the model that holds them, and its files."""
