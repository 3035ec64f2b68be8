# For `source`: starts a private Slurm cluster on 127.0.0.1, exports its SLURM_CONF, and
# stops it by its process ids when the shell ends. Needs Debian's slurm-wlm and munge.
cluster="$(mktemp -d)"
cluster_pids=()
stop_cluster() {
  kill "${cluster_pids[@]}" 2>/dev/null || true
  wait "${cluster_pids[@]}" 2>/dev/null || true
  rm -rf "$cluster"
}
trap stop_cluster EXIT

chmod 755 "$cluster"
mkdir "$cluster"/{state,node1,node2,node3}
(umask 077 && head -c 128 /dev/urandom >"$cluster/munge.key")
read -r -a ports < <(python3 -c '
import socket
print(*(server.getsockname()[1] for server in [socket.create_server(("127.0.0.1", 0)) for _ in range(4)]))')

export SLURM_CONF="$cluster/slurm.conf"
cat >"$SLURM_CONF" <<CONF
ClusterName=ecgflow
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=${ports[0]}
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$cluster/munge.socket
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
ReturnToService=2
StateSaveLocation=$cluster/state
SlurmdSpoolDir=$cluster/%n
SlurmctldPidFile=$cluster/slurmctld.pid
SlurmdPidFile=$cluster/%n.pid
NodeName=node1 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=${ports[1]} CPUs=1
NodeName=node2 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=${ports[2]} CPUs=1
PartitionName=main Nodes=node1,node2 Default=YES State=UP
# Claims the cores and the memory that the manual's commands ask for.
NodeName=node3 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=${ports[3]} CPUs=64 RealMemory=256000
PartitionName=large Nodes=node3 State=UP
CONF

start_daemon() {
  PATH="$PATH:/usr/sbin" "$@" >>"$cluster/log" 2>&1 &
  cluster_pids+=($!)
}
await() {
  for _ in $(seq 300); do "$@" && return; sleep 0.2; done
  cat "$cluster/log"
  return 1
}
nodes_are_idle() { [ "$(sinfo --noheader --states=idle --format=%D 2>/dev/null)" = 3 ]; }

start_daemon munged --foreground --force --key-file="$cluster/munge.key" --socket="$cluster/munge.socket" \
  --pid-file="$cluster/munged.pid" --seed-file="$cluster/munge.seed"
await test -S "$cluster/munge.socket"
start_daemon slurmctld -D
start_daemon slurmd -D -N node1
start_daemon slurmd -D -N node2
start_daemon slurmd -D -N node3
await nodes_are_idle
