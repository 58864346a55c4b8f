#!/usr/bin/env bash
# Installs or upgrades pvwarden on Raspberry Pi OS or Debian. Settings and data are kept.
#
# Usage: sudo deploy/install.sh [--extras LIST] [--root DIR] [WHEEL]
#
#   WHEEL          install this wheel, and not the source folder that holds this script
#   --extras LIST  such as notify or studies,notify; an upgrade keeps the last choice
#   --root DIR     install under DIR and start nothing, to see what it does
set -euo pipefail
umask 022

here=$(dirname "$(realpath -- "$0")")
# shellcheck source=deploy/common.sh
. "$here/common.sh"

python=${PYTHON:-python3}
package=$(dirname "$here")

read_arguments() {
    while (($#)); do
        case $1 in
        --root) set_root "${2:-}" && shift ;;
        --extras)
            [[ ${2-?} =~ ^[a-z,]*$ ]] || refuse "--extras needs a list, such as studies,notify."
            extras=$2 && shift
            ;;
        -h | --help) sed -n '2,8s/^# \?//p' "$0" && exit ;;
        *.whl)
            [[ -f $1 ]] || refuse "$1: there is no such wheel."
            package=$(realpath -- "$1")
            ;;
        *) refuse "$1: not understood. See $0 --help" ;;
        esac
        shift
    done
}

has_module() {
    "$python" -c "import $1" 2>/dev/null
}

check_tools() {
    [[ -f $package || -f $package/pyproject.toml ]] ||
        refuse "$package is not pvwarden's source folder. Name a wheel to install."
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        refuse "pvwarden needs Python 3.11 or later, as in Raspberry Pi OS 12 and Debian 12." 1
    command -v systemd-sysusers >/dev/null || refuse "This needs systemd. Install it first." 1
    if ! has_module pip && ! has_module ensurepip; then
        [[ -z $root ]] || refuse "Install python3-venv first." 1
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq python3-venv
    fi
}

# Names a release after all that goes into it, so that a second run finds nothing to build.
fingerprint() {
    {
        "$python" -c 'import sys; print(sys.version_info[:2])'
        echo "$extras"
        if [[ -f $package ]]; then
            cat "$package"
        else
            (cd "$package" && find pyproject.toml agent firmware_bridge -type f ! -name '*.pyc' \
                -print0 | LC_ALL=C sort -z | xargs -0 sha256sum)
        fi
    } | sha256sum | cut -c1-12
}

# Giving the environment a pip of its own takes a Pi half a minute, so the system's is preferred.
make_environment() {
    local pip=("$release/bin/python" -m pip)
    if has_module pip; then
        pip=("$python" -m pip --python "$release/bin/python")
        "$python" -m venv --without-pip "$release" || return
    else
        "$python" -m venv "$release" || return
    fi
    "${pip[@]}" install --quiet --disable-pip-version-check --no-cache-dir \
        "$package${extras:+[$extras]}"
}

# The running release is not touched, so a failure or a power cut here leaves it working.
build_release() {
    [[ ! -f $release/extras ]] || return 0
    echo "Installing $package into $release" >&2
    rm -rf "$release"
    if ! make_environment || ! "$release/bin/pvwarden" run --help >/dev/null; then
        rm -rf "$release"
        refuse "The new release does not install or start. Nothing was changed." 1
    fi
    [[ -n $root ]] || sync -f "$release"
    echo "$extras" >"$release/extras"
}

put() {
    cmp -s "$here/$1" "$root$2" && return
    install -D -m 644 "$here/$1" "$root$2"
    changed=yes
}

add_user_and_folders() {
    put pvwarden.sysusers /usr/lib/sysusers.d/pvwarden.conf
    mkdir -p "$root/etc/pvwarden" "$root/var/lib/pvwarden"
    systemd-sysusers --root="${root:-/}" pvwarden.conf
    if ((EUID == 0)); then
        local ids
        ids=$(awk -F: '$1 == "pvwarden" { print $3 ":" $4 }' "$root/etc/passwd")
        chown "0:${ids#*:}" "$root/etc/pvwarden"
        chown "$ids" "$root/var/lib/pvwarden"
    fi
    # Password files put here can be read by the daemon and by no other user.
    chmod 2750 "$root/etc/pvwarden"
    chmod 750 "$root/var/lib/pvwarden"
    # A site file's storage folder is `state` beside it, unless it says otherwise.
    [[ -e $root/etc/pvwarden/state ]] || ln -sfn ../../var/lib/pvwarden "$root/etc/pvwarden/state"
}

switch_to_release() {
    if [[ $(readlink "$home/current") != "${release##*/}" ]]; then
        ln -sfn "${release##*/}" "$home/next"
        mv -T "$home/next" "$home/current"
        changed=yes
    fi
    mkdir -p "$root/usr/local/bin"
    ln -sfn ../../../opt/pvwarden/current/bin/pvwarden "$root/usr/local/bin/pvwarden"
}

start_services() {
    local unit
    put 78-pvwarden.rules /etc/udev/rules.d/78-pvwarden.rules
    for unit in "${units[@]}"; do
        put "$unit" "/etc/systemd/system/$unit"
    done
    systemctl --root="${root:-/}" --quiet enable "${units[@]}"
    systemd_is_running || return 0
    reload_systemd_and_udev
    systemctl "$([[ -n $changed ]] && echo restart || echo start)" "${units[@]}" ||
        refuse "It is installed, but did not start. See: journalctl -u 'pvwarden*' -n 20" 1
}

read_arguments "$@"
require_rights
check_tools
home=$root/opt/pvwarden
extras=${extras-$(cat "$home/current/extras" 2>/dev/null || true)}
release=$home/release-$(fingerprint)
changed=
build_release
add_user_and_folders
switch_to_release
start_services
find "$home" -maxdepth 1 -name 'release-*' ! -name "${release##*/}" -exec rm -rf {} +

echo "$("$release/bin/pvwarden" --version) is installed."
if [[ ! -f $root/etc/pvwarden/site.yaml && ! -f $root/etc/pvwarden/fleet.yaml ]]; then
    echo "Next: sudo pvwarden init /etc/pvwarden/site.yaml && sudo systemctl start pvwarden"
fi
