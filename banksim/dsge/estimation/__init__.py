"""Bayesian estimation of a model's first-order solution."""
