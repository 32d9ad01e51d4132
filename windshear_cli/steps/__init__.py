"""The order of the steps, and the products of one volume."""
