#!/usr/bin/env bash
# sbatch cluster/train.sbatch --config paper --data.train /shared/songs --output /shared/runs/paper
#
# One task for each GPU. Two minutes before the time limit the run saves, and the job is queued again.
# With `doctor` before the flags, the job checks its nodes instead of training.
#SBATCH --job-name=chordnet
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=8
#SBATCH --time=12:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail
command=train
if [[ ${1:-} == doctor ]]; then
    command=doctor
    shift
fi

srun --cpus-per-task="$SLURM_CPUS_PER_TASK" chordnet "$command" \
    --trainer.nodes "$SLURM_JOB_NUM_NODES" --trainer.devices "$SLURM_NTASKS_PER_NODE" "$@"
status=$?

# Only the warning requeues: a failure would fail again, and SLURM requeues pre-empted jobs by itself.
if ((status == 128 + $(kill -l USR1))); then
    exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
