"""What MATLAB and Octave save, with Tensor Toolbox's objects."""
