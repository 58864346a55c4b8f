#!/usr/bin/env bash
# Removes pvwarden. Settings, data and their owner are kept unless --purge is given.
#
# Usage: sudo deploy/uninstall.sh [--purge] [--root DIR]
set -euo pipefail

# shellcheck source=deploy/common.sh
. "$(dirname "$(realpath -- "$0")")/common.sh"

purge=
while (($#)); do
    case $1 in
    --root) set_root "${2:-}" && shift ;;
    --purge) purge=yes ;;
    -h | --help) sed -n '2,4s/^# \?//p' "$0" && exit ;;
    *) refuse "$1: not understood. See $0 --help" ;;
    esac
    shift
done
require_rights

for unit in "${units[@]}"; do
    if systemd_is_running && [[ -f /etc/systemd/system/$unit ]]; then
        systemctl stop "$unit"
    fi
    rm -f "$root/etc/systemd/system/$unit" "$root/etc/systemd/system/multi-user.target.wants/$unit"
done
rm -f "$root/etc/udev/rules.d/78-pvwarden.rules" "$root/usr/lib/sysusers.d/pvwarden.conf" \
    "$root/usr/local/bin/pvwarden"
rm -rf "$root/opt/pvwarden"
if systemd_is_running; then
    reload_systemd_and_udev
fi

if [[ -z $purge ]]; then
    echo "pvwarden is removed. /etc/pvwarden and /var/lib/pvwarden are kept; --purge deletes them."
    exit
fi
rm -rf "$root/etc/pvwarden" "$root/var/lib/pvwarden"
if ((EUID == 0)) && grep -qs '^pvwarden:' "$root/etc/passwd"; then
    PATH=$PATH:/usr/sbin userdel ${root:+--prefix "$root"} pvwarden
fi
echo "pvwarden is removed, with its settings and data."
