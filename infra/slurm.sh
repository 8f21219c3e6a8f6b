#!/usr/bin/env bash
#SBATCH --job-name=wattsweep
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --mem-per-cpu=3G
#SBATCH --time=04:00:00
#SBATCH --requeue
#
# Starts Ray on the job's nodes and runs one study there. With wattsweep on the PATH of every node:
#
#   sbatch infra/slurm.sh my_study.yaml --store "$SCRATCH/results"
#
# The arguments are those of `wattsweep run`. If time runs out, submit it again: it does the rest.
set -euo pipefail

mapfile -t hosts < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
address_of() { getent ahostsv4 "$1" | awk 'NR == 1 { print $1 }'; }
head_ip=$(address_of "${hosts[0]}")
# The head binds this port and the next.
port=${WATTSWEEP_PORT:-$((20000 + 2 * (SLURM_JOB_ID % 5000)))}

# Other users can reach these nodes, so Ray gets a token that only this job knows.
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token

# Ray would count on the whole machine's memory. The tenth that is left is for its own processes.
if [[ -n ${SLURM_MEM_PER_CPU:-} ]]; then
  memory_mb=$((SLURM_MEM_PER_CPU * SLURM_CPUS_PER_TASK))
else
  memory_mb=${SLURM_MEM_PER_NODE:-0}
fi
memory_options=()
if ((memory_mb)); then
  memory_options=(--memory $((memory_mb * 1048576 * 7 / 10)))
  memory_options+=(--object-store-memory $((memory_mb * 1048576 * 2 / 10)))
fi

steps=()
trap 'kill "${steps[@]}" 2>/dev/null || true; wait' EXIT

start_node() {
  local host=$1
  shift
  local options=(--host "$(address_of "$host")" --num-cpus "$SLURM_CPUS_PER_TASK" --num-gpus 0)
  # Any free ports, since another job's Ray may share the node.
  options+=(--min-worker-port 0 --max-worker-port 0 --dashboard-agent-listen-port 0)
  srun --nodes=1 --ntasks=1 --cpus-per-task="$SLURM_CPUS_PER_TASK" --nodelist="$host" \
    wattsweep node "${options[@]}" "${memory_options[@]}" "$@" >/dev/null &
  steps+=($!)
}

start_node "${hosts[0]}" --head --port "$port" --include-dashboard false \
  --ray-client-server-port $((port + 1)) --temp-dir "/tmp/ray-$SLURM_JOB_ID"
until (exec 3<>"/dev/tcp/$head_ip/$port") 2>/dev/null; do
  kill -0 "${steps[0]}" # ends the job if the head has failed
  sleep 1
done
for host in "${hosts[@]:1}"; do
  start_node "$host" --address "$head_ip:$port"
done

# No need to wait for the other nodes: each gets work as it joins.
wattsweep run "$@" "cluster=$head_ip:$port"
