"""PyMC distributions, priors, model building and samplers."""
