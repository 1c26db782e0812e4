executor: slurm
jobs: 200
# A job that is killed runs again, and so does one that a killed Snakemake left unfinished.
retries: 2
rerun-incomplete: true
latency-wait: 60
default-resources:
  runtime: 240
