#!/bin/bash
# A sweep as a job array, with no Redis. Submit it from a folder that every node can reach:
#
#   sbatch --array=1-8 shards.sbatch 8 sweep.yaml [further flags of `scheduler run`]
#
# To run part 3 again, give --array=3 and leave the 8.
# For other memory give --mem, since Slurm refuses --mem-per-cpu beside the line below.
#
#SBATCH --job-name=emgvamp-shard
#SBATCH --cpus-per-task=4
#SBATCH --mem=8G
#SBATCH --time=02:00:00
#SBATCH --output=emgvamp-%A-%a.log
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

parts=${1:?give the number of parts, and then the sweep file}
shift
export GVAMP_THREADS=${SLURM_CPUS_PER_TASK:-1}
if [ "${SLURM_MEM_PER_NODE:-0}" -gt 0 ]; then
	export GVAMP_MEMORY=$((SLURM_MEM_PER_NODE * 4 / 5))MiB
fi

# With exec, Slurm's SIGTERM at the time limit reaches the scheduler, which stores what it has finished.
exec scheduler run "$@" --shard "${SLURM_ARRAY_TASK_ID:?submit this with sbatch --array}/$parts"
