"""Ways to better designs. No bound rests on them."""
