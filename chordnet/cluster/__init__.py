"""The processes of a run: starting them, sharing work between them, logging, saving and stopping."""
