#!/usr/bin/env bash
# unpack.sh FOLDER PACKAGE... unpacks Debian or Ubuntu packages, with those that they need and this
# machine lacks. Installing them would start their servers.
set -euo pipefail
mkdir -p "$1"
cd "$1"
shift
if [ "$(id -u)" = 0 ] && ! apt-cache show "$@" >/dev/null 2>&1; then
	apt-get update -q
fi
needed=$(apt-get install --simulate --no-install-recommends "$@" | awk '$1 == "Inst" {print $2}')
# shellcheck disable=SC2086
printf '%s\n' "$@" $needed | sort -u | xargs apt-get download
for package in ./*.deb; do
	dpkg-deb --extract "$package" .
	rm "$package"
done
