#!/usr/bin/env bash
# sbatch --array=0-49 cluster/align.sbatch /shared/songs -o /shared/aligned
#
# Each task aligns one shard into the same folder. Submit it again to finish whatever was cut short.
#SBATCH --job-name=chordnet-align
#SBATCH --array=0-9
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=2G
#SBATCH --time=04:00:00
#SBATCH --requeue
set -euo pipefail

exec chordnet align "$@" --jobs "$SLURM_CPUS_PER_TASK" \
    --shard "$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN))/$SLURM_ARRAY_TASK_COUNT"
