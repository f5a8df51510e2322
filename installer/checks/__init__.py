"""Tries the Linux packages in a clean Debian system. Run it through installer/check."""
