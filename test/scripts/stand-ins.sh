#!/usr/bin/env bash
# Builds local stand-ins for the three public images that Compose uses, from this machine's
# Redis, versitygw, BusyBox and Go, so that the Compose test needs no image registry.
# Prints the settings that select them.
set -euo pipefail
cd "$(dirname "$0")/../.."
exec 3>&1 >&2

for program in docker busybox; do
	command -v $program >/dev/null || {
		echo "$program is missing; on Debian, install docker.io and busybox-static."
		exit 1
	}
done
test/scripts/services.sh
if ! command -v redis-server >/dev/null; then # services.sh has unpacked it
	PATH=$PWD/.tools/redis/usr/bin:$PATH
	LD_LIBRARY_PATH=$(echo "$PWD"/.tools/redis/usr/lib/*-linux-* | tr ' ' :)
	export LD_LIBRARY_PATH
fi

stage=$(mktemp -d)
trap 'chmod -R u+w "$stage"; rm -rf "$stage"' EXIT

# add ROOT PROGRAM copies a program and its shared libraries.
add() {
	cp -L "$2" "$1/bin/"
	for library in $(ldd "$2" 2>/dev/null | grep -o '/[^ ]*' || true); do
		case $library in
		*/ld-*) cp -L --parents "$library" "$1" ;;
		*) cp -L "$library" "$1/lib/" ;;
		esac
	done
}

# image NAME FILL KEY CHANGE... makes an image unless the one for that KEY exists, and prints its tag.
image() {
	local tag root=$stage/$1 fill=$2 changes=(--change 'ENV LD_LIBRARY_PATH=/lib')
	tag=emgvamp-stand-in-$1:$(echo "$3" | cat - test/scripts/stand-ins.sh | cksum | cut -d' ' -f1)
	shift 3
	for change in "$@"; do changes+=(--change "$change"); done
	if ! docker image inspect "$tag" >/dev/null 2>&1; then
		docker images --format '{{.Repository}}:{{.Tag}}' "${tag%:*}" | xargs -r docker rmi >&2 || true # outdated ones
		mkdir -p "$root/bin" "$root/lib" "$root/data" && mkdir -m 1777 "$root/tmp"
		add "$root" "$(command -v busybox)"
		for applet in sh cp grep mkdir wget; do ln -s busybox "$root/bin/$applet"; done
		"$fill" "$root" >&2
		tar -C "$root" --owner=0 --group=0 -c . | docker import "${changes[@]}" - "$tag" >&2
	fi
	echo "$tag"
}

fill_redis() {
	add "$1" "$(command -v redis-server)"
	add "$1" "$(command -v redis-cli)"
}

fill_s3() { add "$1" .tools/versitygw; }

# The modules come as a proxy on disk, and a warm build cache spares later runs a cold build.
fill_go() {
	mkdir -p "$1/usr/local" "$1/etc/ssl/certs" "$1/proxy"
	cp -RL "$(go env GOROOT)" "$1/usr/local/go"
	cp /etc/ssl/certs/ca-certificates.crt "$1/etc/ssl/certs/"
	go mod download
	GOPROXY=file://$(go env GOMODCACHE)/cache/download GOMODCACHE=$stage/modules go mod download
	cp -R "$stage/modules/cache/download/." "$1/proxy"
	GOCACHE=$PWD/.tools/image-cache CGO_ENABLED=0 go build -trimpath ./cmd/scheduler ./cmd/worker
	cp -R .tools/image-cache "$1/cache"
}

shopt -s inherit_errexit
redis=$(image redis fill_redis "$(redis-server --version)" 'ENV PATH=/bin' 'WORKDIR /data')
s3=$(image s3 fill_s3 "$(go version -m .tools/versitygw | grep -w mod)" 'ENV PATH=/bin' 'ENTRYPOINT ["versitygw"]')
go=$(image go fill_go "$(go version; cat go.mod)" \
	'ENV PATH=/usr/local/go/bin:/bin GOPATH=/go GOCACHE=/cache GOPROXY=file:///proxy GOTOOLCHAIN=local')
printf 'REDIS_IMAGE=%s\nS3_IMAGE=%s\nGO_IMAGE=%s\n' "$redis" "$s3" "$go" >&3
