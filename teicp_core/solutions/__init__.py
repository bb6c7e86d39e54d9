"""From a claim to a solution or a reason: polish, verify, tell apart, diagnose."""
