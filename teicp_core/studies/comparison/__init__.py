"""Methods and settings against one another, always from the same starts."""
