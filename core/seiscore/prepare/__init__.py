"""What is done to a survey before a method sees it: kills, and the processing flow."""
