"""The arithmetic of the two stages: kernels, local fits and bandwidths."""
