#!/usr/bin/env bash
# Runs the example job scripts under a real Slurm of one node, on Debian or Ubuntu.
set -euo pipefail
cd "$(dirname "$0")/../.."
if [ "$(id -u)" != 0 ]; then
	echo "Slurm's node daemon needs root; run make test-slurm as root." >&2
	exit 1
fi

slurm=$PWD/.tools/slurm
if [ ! -e "$slurm/complete" ]; then
	test/scripts/unpack.sh "$slurm" slurmctld slurmd slurm-client munge
	# Installing would have given the daemons their usual names.
	find "$slurm/usr/sbin" -name '*-wlm' | while read -r daemon; do ln -sf "${daemon##*/}" "${daemon%-wlm}"; done
	touch "$slurm/complete"
fi

# Slurm finds its parts at fixed paths and listens at the host's name, so the test gets its own /usr and name.
# It gets its own processes too, so that no job outlives it. The shell stays, to reap those that detach.
# shellcheck disable=SC2016
exec unshare --mount --uts --pid --mount-proc --kill-child bash -ec '
	mount -t overlay overlay -o "lowerdir=$0/usr:/usr" /usr
	hostname localhost
	PATH=$PATH:/usr/sbin go test -count=1 -timeout 15m -tags slurm -run Slurm -v ./test
	exit' "$slurm"
