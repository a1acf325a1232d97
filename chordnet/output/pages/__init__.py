"""Self-contained HTML pages, and the picture for notebooks."""
