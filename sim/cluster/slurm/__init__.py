"""All that knows Slurm: its commands, the job script, and the jobs that are a sweep's workers."""
