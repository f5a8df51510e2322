"""The command line. A command imports what it needs only when it runs, and never Qt."""
