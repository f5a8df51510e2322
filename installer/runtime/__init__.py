"""Code that runs inside the frozen program, and nowhere else."""
