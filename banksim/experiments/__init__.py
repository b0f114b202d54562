"""What users ask for: solutions, validation, Monte Carlo runs, stress tests."""
