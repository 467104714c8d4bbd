#!/bin/bash
# Workers as a job array, for a Redis that the nodes can reach. Each leaves when the queue is empty:
#
#   export GVAMP_REDIS=redis://host:6379 GVAMP_STORE=/shared/emgvamp
#   scheduler enqueue sweep.yaml
#   sbatch --array=1-20 workers.sbatch [how long to stay idle]
#
# For other memory give --mem, since Slurm refuses --mem-per-cpu beside the line below.
#
#SBATCH --job-name=emgvamp-worker
#SBATCH --cpus-per-task=4
#SBATCH --mem=8G
#SBATCH --time=02:00:00
#SBATCH --output=emgvamp-%A-%a.log
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

export GVAMP_THREADS=${SLURM_CPUS_PER_TASK:-1}
if [ "${SLURM_MEM_PER_NODE:-0}" -gt 0 ]; then
	export GVAMP_MEMORY=$((SLURM_MEM_PER_NODE * 4 / 5))MiB
fi

# With exec, Slurm's SIGTERM at the time limit reaches the worker, which hands its task back.
exec worker --exit-when-idle "${1:-1m}"
