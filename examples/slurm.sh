#!/bin/bash
#SBATCH --nodes=4 --ntasks-per-node=1 --cpus-per-task=16 --time=1:00:00
# With mrip's environment active: sbatch examples/slurm.sh MODEL [OPTIONS OF mrip run]
set -eu
fail() { echo "slurm.sh: $*" >&2; exit 1; }
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN

host=${HEAD_HOST:-$(python -c 'import socket; print(socket.gethostbyname(socket.gethostname()))' || true)}
if [[ $SLURM_NNODES -eq 1 ]]; then
  host=127.0.0.1
elif [[ -z $host || $host == 127.* ]]; then
  # On Debian and Ubuntu a machine's own name means 127.0.1.1, so ask the other nodes where they see this one.
  host=$(srun --overlap printenv SLURM_LAUNCH_NODE_IPADDR | grep -E '^[0-9.]+$' | grep -vE '^(127|0)\.' | head -1)
  [[ $host ]] || fail "the other nodes can't reach $(hostname) by its name. Set HEAD_HOST to its address, such as 10.0.0.5."
fi
port=$((10000 + SLURM_JOB_ID % 10000))  # other jobs may share the machine
head=$host:$port
trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT

mrip node --head --host "$host" --port "$port" --cpus 0 &
head_process=$!
srun --overlap --cpus-per-task="$SLURM_CPUS_PER_TASK" mrip node --address "$head" --cpus "$SLURM_CPUS_PER_TASK" &
patience=${JOIN_SECONDS:-300}
srun --overlap timeout "$patience" sh -c "until mrip node --check --address $head 2>/dev/null; do sleep 1; done" &
joining=$!
while kill -0 "$joining" 2>/dev/null; do
  kill -0 "$head_process" 2>/dev/null || fail "the head could not start at $head; the cause is above."
  sleep 0.2
done
if ! wait "$joining"; then
  srun --overlap --label mrip node --check --address "$head" || true  # each says why
  fail "not every node joined $head in $patience s. If they reach this machine at another address, set HEAD_HOST to it."
fi

# With the store, a job that reaches its time limit goes on where it stopped when it is submitted again.
trap : TERM  # Slurm signals mrip too, which then writes the result so far
mrip run "$@" --ray-address "$head" --store "${MRIP_STORE:-mrip-store}" --json >"mrip-$SLURM_JOB_ID.json"
