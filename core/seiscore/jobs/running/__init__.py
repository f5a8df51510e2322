"""Runs the tiles of any plan: on threads, in worker processes or on a cluster, with checkpoints."""
