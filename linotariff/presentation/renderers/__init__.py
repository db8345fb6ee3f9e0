"""One module for each medium. None of them knows a study."""
