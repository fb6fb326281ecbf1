"""Carrying out a plan: the runner, its scheduler, and where jobs run."""
