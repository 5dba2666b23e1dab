"""The Device lab: the best circuit for a noisy chip."""
