"""The machinery behind `slope`, `wiener` and `auto`: prediction from nearby traces."""
