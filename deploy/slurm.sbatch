#!/bin/bash
#SBATCH --job-name=psart --nodes=4 --ntasks-per-node=1 --cpus-per-task=32 --time=02:00:00 --requeue
# One job, with a worker on every node. A job that is requeued resumes. The folder must be on a file system that the nodes share.
#   psart certs --out certs
#   sbatch slurm.sbatch volume.h5 --job job.toml --out run
set -euo pipefail
address="$(hostname):$((20000 + SLURM_JOB_ID % 10000))"

srun --cpus-per-task="$SLURM_CPUS_PER_TASK" psart worker --join "$address" --tls certs --once &
psart reconstruct "$@" --resume --listen "0.0.0.0:${address##*:}" --advertise "$address" --tls certs --min-workers "$SLURM_JOB_NUM_NODES"
