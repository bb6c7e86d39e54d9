"""What all sessions share: the work under way, the memory for its results, and the queue of pages."""
