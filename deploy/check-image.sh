#!/usr/bin/env bash
# Builds the real Dockerfile and runs it, with no container engine and no image registry.
# Needs root on Debian, with buildah, debootstrap, iproute2 and curl. A Debian tree with Python
# stands in for python:slim. Give a folder to keep that base for the next run.
set -euo pipefail
script=$(realpath "$0")

# Mounts and processes end with the script.
if [[ $$ != 1 ]]; then
    work=$(realpath "${1:-$(mktemp -d)}")
    [[ $# -gt 0 ]] || trap 'rm -rf --one-file-system "$work"' EXIT
    mkdir -p "$work"
    unshare --mount --pid --fork --kill-child --mount-proc "$script" "$work"
    exit
fi

work=$1
cd "$(dirname "$script")/.."
export BUILDAH_ISOLATION=chroot
storage=(--root "$work/images" --runroot "$work/run" --storage-driver vfs)
buildah() { command buildah "${storage[@]}" "$@"; }
fail() { echo "FAILED: $*" >&2; exit 1; }

if ! buildah inspect --type image stand-in &>/dev/null; then
    debootstrap --variant=minbase --include=python3,python3-venv bookworm "$work/tree" >/dev/null
    rm -rf "$work"/tree/var/cache/apt/* "$work"/tree/var/lib/apt/lists/*
    base=$(buildah from scratch)
    buildah add --quiet "$base" "$work/tree" /
    # So that pip trusts whatever this machine trusts.
    buildah add --quiet "$base" "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}" /etc/ssl/host.crt
    buildah config --env PATH=/usr/local/bin:/usr/bin:/bin --env PIP_CERT=/etc/ssl/host.crt "$base"
    buildah commit --quiet --rm "$base" stand-in
fi

buildah rm --all >/dev/null
buildah rmi --prune >/dev/null
# The Docker format keeps HEALTHCHECK.
buildah build --format docker --pull-never --build-arg BASE=localhost/stand-in --tag vdv .

container=$(buildah from --pull-never vdv)
user=$(buildah run "$container" id -u)
[[ $user != 0 ]] || fail "it runs as root"

setting() { buildah inspect --type image --format "{{.Docker.Config.$1}}" vdv; }
list() { buildah inspect --type image --format "{{range .Docker.Config.$1}}{{println .}}{{end}}" vdv; }
mapfile -t command < <(list Cmd | grep .)
mapfile -t health < <(list Healthcheck.Test | grep . | tail -n +2)
mapfile -t environment < <(list Env | grep .)

# From here on: a read-only root, a tmpfs on /tmp, and no network but loopback.
# `buildah run` needs a root that it can write to, so chroot takes over, with the image's settings.
root=$(buildah mount "$container")
mount --bind -o ro "$root" "$root"
mount -t proc proc "$root/proc"
mount --bind /dev "$root/dev"
mount -t tmpfs tmpfs "$root/dev/shm"
mount -t tmpfs -o size=128m,noexec tmpfs "$root/tmp"
touch "$work/network"
unshare --net="$work/network" ip link set lo up
offline() { nsenter --net="$work/network" "$@"; }
inside() {
    offline chroot --userspec="$(setting User)" "$root" \
        env -i -C "$(setting WorkingDir)" "${environment[@]}" VDV_URL_PREFIX=/vdv/ "$@"
}
get() { offline curl --silent --show-error --fail --compressed "127.0.0.1:8050/vdv/$1" "${@:2}"; }

[[ $(inside touch /var/tmp/probe 2>&1) == *Read-only* ]] || fail "the root can be written"
extras=$(find "$root/opt" "$root/usr/bin" -name tests -o -name benchmarks -o -name gcc -o -name cc)
[[ -z $extras ]] || fail "the image holds $extras"
! inside "${health[@]}" &>/dev/null || fail "the health check passes with no server"

inside "${command[@]}" </dev/null &
for _ in {1..180}; do
    if get healthz &>/dev/null; then break; fi
    sleep 1
done
inside "${health[@]}" || fail "the health check fails"
files=$(get "" | grep -oP '(src|href)="(/vdv/)?\K[^"]+')
for file in $files _dash-layout; do get "$file" >/dev/null; done
for view in compare accuracy; do  # Accuracy starts a process of its own
    answer=$(get "api/view/$view" --data '{"scenario": {"preset": "doyle"}}')
    [[ $answer == *'"layout"'* ]] || fail "no figure from $view"
done
[[ -n $(ls "$root/tmp/vdv-cache-$user") ]] || fail "nothing was cached"
echo "OK: the image serves the page offline, as user $user, on a read-only root."
