"""Monte Carlo tables: known truth through the product's own estimators. Each takes a seed and a number of trials."""
