#!/bin/sh
# Fail if the protos break callers of an earlier revision.
# Usage: scripts/check_breaking.sh [REVISION]
# The default is where this branch left main; on main itself, the commit before the last change
# to proto/. A release tag is the better choice once there is one.
set -eu
cd "$(dirname "$0")/.."

base=${1:-}
if [ -z "$base" ]; then
    base=$(git merge-base HEAD main 2>/dev/null || git merge-base HEAD origin/main 2>/dev/null || git rev-parse HEAD)
    if [ "$base" = "$(git rev-parse HEAD)" ] && git diff --quiet HEAD -- proto; then
        # The second newest commit that touched proto/, or the only one.
        base=$(git log --first-parent --format=%H -2 -- proto | tail -1)
    fi
fi

earlier=$(mktemp -d)
trap 'rm -rf "$earlier"' EXIT
git archive --output "$earlier/protos.tar" "$base" proto buf.yaml
tar -xf "$earlier/protos.tar" -C "$earlier"
buf breaking --against "$earlier"
echo "The protos break no caller of $(git rev-parse --short "$base")."
