"""Many runs of a study, gathered in one Dataset: `compare`, `frontier` and `sweep`."""
