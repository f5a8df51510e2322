"""What is open, selected and computed. Imports no Qt, so tests can drive it directly."""
