#!/usr/bin/env bash
# Runs a sweep under the real Dockerfile and Compose file, on local stand-ins for the public
# images. With PUBLIC_IMAGES=1 it pulls those instead.
set -euo pipefail
cd "$(dirname "$0")/../.."
images=
if [ -z "${PUBLIC_IMAGES:-}" ]; then
	images=$(test/scripts/stand-ins.sh)
fi
# shellcheck disable=SC2086
exec env $images go test -count=1 -timeout 30m -tags compose -run Compose -v ./test
