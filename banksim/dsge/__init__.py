"""Any DSGE model: reading, solving, simulating and estimating it. Knows no banks."""
