"""Parameter sweeps over any of the five models."""
