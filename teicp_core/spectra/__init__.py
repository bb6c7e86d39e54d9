"""Every solution of a problem, and what follows from that: copositivity and the largest H-eigenvalue."""
