"""Forward models: radar data from known winds. They share no estimator with the products that they test."""
