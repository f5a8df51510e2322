"""Which traces were planned and not recorded."""
