"""What only released programs and files need. It is frozen: stored projects depend on it as it is."""
