"""Any balance sheets: clearing, fire sales, runs and networks. Knows no DSGE."""
