"""The Gaussian filters: the paper's section 5, and an MEKF that learns sensor biases."""
