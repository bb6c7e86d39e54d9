"""What one user has: an experiment, the jobs that it needs, and what is on screen."""
