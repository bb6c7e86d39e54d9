"""What all sessions share: the work under way, and the memory for its results."""
