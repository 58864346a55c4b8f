# shellcheck shell=bash
# What the installer and the uninstaller share. `root` is empty for the running system.

root=
# shellcheck disable=SC2034 # the two scripts use it
units=(pvwarden.service pvwarden-fleet.service)

refuse() {
    echo "$1" >&2
    exit "${2:-2}"
}

set_root() {
    [[ -n ${1:-} ]] || refuse "--root needs a folder."
    root=$(realpath -m -- "$1")
    root=${root%/}
}

require_rights() {
    [[ -n $root ]] || ((EUID == 0)) || refuse "Run this with sudo, or try it out with --root DIR."
}

systemd_is_running() {
    [[ -z $root && -d /run/systemd/system ]]
}

reload_systemd_and_udev() {
    systemctl daemon-reload
    if command -v udevadm >/dev/null && udevadm control --reload; then
        udevadm trigger --subsystem-match=tty
    fi
}
