"""Chunks of work on threads, processes or a cluster, with progress and cancelling."""
