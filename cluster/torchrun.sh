#!/usr/bin/env bash
# Run on every node, with NODE_RANK counting from 0:
#   NODES=2 NODE_RANK=0 DEVICES=4 MASTER_ADDR=node0 cluster/torchrun.sh --config paper --data.train /shared/songs
set -euo pipefail
nodes=${NODES:-1} devices=${DEVICES:-1}

exec torchrun --nnodes "$nodes" --node-rank "${NODE_RANK:-0}" --nproc-per-node "$devices" \
    --master-addr "${MASTER_ADDR:-127.0.0.1}" --master-port "${MASTER_PORT:-29500}" \
    --module chordnet train --trainer.nodes "$nodes" --trainer.devices "$devices" "$@"
