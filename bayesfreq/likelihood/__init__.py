"""A record's log-likelihood under a family, written once for ML and for the posterior."""
