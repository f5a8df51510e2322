"""The application: window, panels, viewers, workers and command line. Not a programming interface."""
