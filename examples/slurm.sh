#!/bin/bash
#SBATCH --nodes=4 --ntasks-per-node=1 --cpus-per-task=16 --time=1:00:00
# With mrip's environment active: sbatch examples/slurm.sh MODEL [OPTIONS OF mrip run]
set -eu
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN
port=$((10000 + SLURM_JOB_ID % 10000))  # other jobs may share the machine
head=$(hostname):$port
trap 'kill $(jobs -p); wait' EXIT

mrip node --head --host "$(hostname)" --port "$port" --cpus 0 &
srun --overlap --cpus-per-task="$SLURM_CPUS_PER_TASK" mrip node --address "$head" --cpus "$SLURM_CPUS_PER_TASK" &
srun --overlap timeout 300 sh -c "until mrip node --check --address $head 2>/dev/null; do sleep 1; done"

mrip run "$@" --ray-address "$head" --streams $((SLURM_NNODES * SLURM_CPUS_PER_TASK)) --json >"mrip-$SLURM_JOB_ID.json"
