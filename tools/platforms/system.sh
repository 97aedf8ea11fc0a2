#!/usr/bin/env bash
# Debian 13 in a folder, with a QGIS of its own. Needs root.
#   system.sh build  ROOT SUITE     install the system, with the QGIS of that suite
#   system.sh online ROOT COMMAND…  run a command in a copy of this checkout
#   system.sh offline ROOT COMMAND… the same, with no network but the loopback
set -euo pipefail
action=$1 root=$(realpath -m "$2")
shift 2
checkout=$(realpath "$(dirname "$0")/../..")
release=trixie

debian_mirror() {
    local hosts
    hosts=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
    echo "${MIRROR:-${hosts:?This system has no Debian mirror. Name one in MIRROR.}}"
}

# Read at each run, as a host's network settings may change after the system is built.
copy_host_settings() {
    local mirror suite file
    mirror=$(debian_mirror)
    for suite in $release $release-backports; do
        echo "deb $mirror $suite main"
    done >"$root/etc/apt/sources.list"
    apt-config dump | { grep -iE '^Acquire::https?::' || true; } >"$root/etc/apt/apt.conf.d/host"
    for file in /etc/hosts /etc/resolv.conf; do
        cp --dereference --remove-destination $file "$root$file"
    done
    cp "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}" "$root/etc/host-certificates.crt"
    {
        printf '[global]\ncert = /etc/host-certificates.crt\n'
        "${PYTHON:-python3}" -m pip config list |
            sed -nE "s/^[^.]+\.(index-url|proxy|trusted-host|default-timeout)='(.*)'$/\1 = \2/p" |
            tac | awk '!seen[$1]++'
    } >"$root/etc/pip.conf"
}

# The mounts live in a namespace that ends with the command, so nothing stays mounted.
inside() {
    local namespaces=$1
    shift
    unshare --mount --pid --kill-child $namespaces bash -ec '
        mount -t proc proc "$0/proc"
        mount --rbind /dev "$0/dev"
        if [ -d "$1" ]; then mkdir -p "$0/data"; mount --bind -o ro "$1" "$0/data"; fi
        exec chroot "$0" "${@:2}"' "$root" "${CONTIGUA_DATA:-}" \
        env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive \
        CONTIGUA_DATA=/data $(env | grep -E '^(https?_proxy|no_proxy|OPENBLAS_[A-Z0-9_]+)=') "$@"
}

copy_checkout() {
    mkdir -p "$root/contigua"
    find "$root/contigua" -mindepth 1 -maxdepth 1 ! -name .build -exec rm -rf {} +
    tar -C "$checkout" --format=posix --exclude-vcs-ignores --exclude=.git --exclude=.build -c . |
        tar -C "$root/contigua" -x
}

build() {
    if [ ! -e "$root/.bootstrapped" ]; then
        local mirror
        mirror=$(debian_mirror)
        mkdir -p "$root"
        echo "Building $root, with the log in $root.log"
        unshare --mount debootstrap --variant=minbase --include=ca-certificates,iproute2,make \
            $release "$root" "$mirror" >"$root.log"
        echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/unsafe-io"
        printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$root/usr/sbin/policy-rc.d"
        touch "$root/.bootstrapped"
    fi
    copy_host_settings
    inside "" sh -ec "apt-get update -qq
        apt-get install -qq -y --no-install-recommends -t $1 qgis python3-qgis
        apt-get clean" >>"$root.log"
    touch "$root/.ready"
}

case $action in
build) build "$1" ;;
online)
    copy_host_settings
    copy_checkout
    inside "" sh -ec 'cd /contigua; "$@"' sh "$@"
    ;;
offline)
    copy_checkout
    inside --net sh -ec 'ip link set lo up; cd /contigua; "$@"' sh "$@"
    ;;
esac
