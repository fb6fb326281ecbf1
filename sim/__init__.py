"""What happens: models and kernels, random streams, the runner and the run store."""
