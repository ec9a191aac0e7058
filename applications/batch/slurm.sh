#!/bin/sh
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=16
#SBATCH --cpus-per-task=4
#SBATCH --time=02:00:00
#SBATCH --signal=TERM@120
#
# sbatch slurm.sh PROBLEM.prm [options]
#
# Two minutes before the time is up, hpmin gives up its cycle and writes the results of the one
# before. Submitting the same job again, on any number of nodes, goes on from there.
#
# Some versions of srun do not inherit --cpus-per-task, and would bind each rank to one core.
cores=${SLURM_CPUS_PER_TASK:-1}
exec srun --cpus-per-task="$cores" hpmin "$@" --threads "$cores" --resume
