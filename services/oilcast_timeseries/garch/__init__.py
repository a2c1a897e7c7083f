"""Random walks with changing variance, heavy tails and jumps, composed from parts."""
