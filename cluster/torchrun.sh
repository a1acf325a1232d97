#!/usr/bin/env bash
# Run on every node, with NODE_RANK counting from 0:
#   NODES=2 NODE_RANK=0 DEVICES=4 MASTER_ADDR=node0 cluster/torchrun.sh --config paper --data.train /shared/songs
# With `doctor` before the flags, it checks the nodes instead of training.
set -uo pipefail
nodes=${NODES:-1} devices=${DEVICES:-1} command=train
if [[ ${1:-} == doctor ]]; then
    command=doctor
    shift
fi

# By itself torchrun would die of SIGUSR1, and leave its ranks running.
torchrun --signals-to-handle SIGTERM,SIGUSR1,SIGINT,SIGHUP,SIGQUIT \
    --nnodes "$nodes" --node-rank "${NODE_RANK:-0}" --nproc-per-node "$devices" \
    --master-addr "${MASTER_ADDR:-127.0.0.1}" --master-port "${MASTER_PORT:-29500}" \
    --module chordnet "$command" --trainer.nodes "$nodes" --trainer.devices "$devices" "$@" &
launcher=$! stopped_by=

# A signal goes to the ranks themselves, since torchrun would give them only 30 seconds to save. It goes to
# torchrun if there are none yet. torchrun then exits with 1, so this script gives the signal's own status.
pass_on() {
    [[ $stopped_by ]] || pkill "-$1" -P "$launcher" 2>/dev/null || kill -s "$1" "$launcher" 2>/dev/null
    stopped_by=${stopped_by:-$1}
}
for name in TERM USR1 INT HUP QUIT; do
    trap "pass_on $name" "$name"
done
wait "$launcher"
status=$?
[[ $stopped_by ]] || exit "$status"
while kill -0 "$launcher" 2>/dev/null; do # a signal ends a wait early
    wait "$launcher"
done
exit $((128 + $(kill -l "$stopped_by")))
