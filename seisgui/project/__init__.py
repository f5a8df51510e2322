"""Project files: the open files, their runs and the view. docs/projects.md describes the format."""
