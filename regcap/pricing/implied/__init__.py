"""What prices imply: yields, spreads, volatilities, distributions and correlations. Nothing here changes a value."""
