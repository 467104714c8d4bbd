#!/usr/bin/env bash
# Gets the servers that the tests start for themselves: Redis and the versitygw S3 gateway.
# Whatever is not on PATH goes in .tools/. It needs no root, and starts nothing.
set -euo pipefail
cd "$(dirname "$0")/../.."
tools=$PWD/.tools
versitygw=github.com/versity/versitygw
version=v1.8.0
mkdir -p "$tools"

unpack_redis() {
	test/scripts/unpack.sh "$tools/redis" redis-tools
	# Debian ships one program, which is the server when called by that name.
	ln -sf redis-check-rdb "$tools/redis/usr/bin/redis-server"
	cat >"$tools/redis-server" <<-'END'
		#!/bin/sh
		root=$(dirname "$0")/redis
		LD_LIBRARY_PATH=$(echo "$root"/usr/lib/*-linux-* | tr ' ' :) exec "$root/usr/bin/redis-server" "$@"
	END
	chmod +x "$tools/redis-server"
}

if ! command -v redis-server >/dev/null && [ ! -x "$tools/redis-server" ]; then
	if command -v apt-get >/dev/null; then
		unpack_redis
	elif command -v brew >/dev/null; then
		brew install redis
	else
		echo "Install Redis 6.0 or later, so that redis-server is on PATH, and try again." >&2
		exit 1
	fi
fi

if ! go version -m "$tools/versitygw" 2>/dev/null | grep -E "mod\s+$versitygw\s+$version" >/dev/null; then
	echo "Building versitygw $version, which takes a few minutes the first time." >&2
	GOBIN=$tools go install "$versitygw/cmd/versitygw@$version"
fi
