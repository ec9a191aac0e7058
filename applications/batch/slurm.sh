#!/bin/sh
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=16
#SBATCH --cpus-per-task=4
#SBATCH --time=02:00:00
#SBATCH --signal=TERM@600
#
# sbatch slurm.sh PROBLEM.prm [options]
#
# Ten minutes before the time is up, hpmin finishes its cycle and writes its results. Submitting
# the same job again, on any number of nodes, goes on from there.
exec srun hpmin "$@" --threads "${SLURM_CPUS_PER_TASK:-1}" --resume
