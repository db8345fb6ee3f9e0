"""What the views of several studies share."""
