"""Read time stamps, and put values on regular steps."""
