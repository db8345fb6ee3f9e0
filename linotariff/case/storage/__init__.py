"""Cases and results as Datasets, and back."""
