"""What every method that needs positions gets: a study of the survey, tiles of the map, and arrays."""
