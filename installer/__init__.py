"""Freezes the application, and packages it for each system. Run it through installer/build."""
