# Run each job through Slurm: see docs/workflow.md. The rules declare their threads, memory and time.
executor: slurm
jobs: 100
latency-wait: 60  # a shared file system can be slow to show another node's files
retries: 1  # a job on a large file gets twice the memory and time on its second try
keep-going: true
rerun-incomplete: true
slurm-status-command: squeue  # works without Slurm's accounting; sacct is better where it exists
slurm-init-seconds-before-status-checks: 10  # most jobs take seconds; the default waits 40

# Most sites want one or both of these.
# default-resources:
#   slurm_account: my-project
#   slurm_partition: short
