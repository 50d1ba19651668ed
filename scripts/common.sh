# shellcheck shell=bash
# What the scripts share. It is sourced, and sets ROOT to the top of the checkout.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

say() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
}

die() {
    say "$@"
    exit 1
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    else
        sudo "$@"
    fi
}

is_installed() {
    [[ $(dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null) =~ ^installed ]]
}

# Prints what the named groups of scripts/packages still need.
missing_packages() {
    local group package command
    while read -r group package command; do
        if [[ -n $package && " $* " == *" $group "* ]] && ! is_installed "$package" &&
            ! { [[ -n $command ]] && command -v "$command" >/dev/null; }; then
            echo "$package"
        fi
    done <"$ROOT/scripts/packages"
}

# The tests start servers of their own. Those that come with the packages are kept from starting
# now, by the two variables, and at the next boot or login, by disabling them.
install_quietly() {
    local package status=0
    as_root env DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 SYSTEMD_OFFLINE=1 RUNLEVEL=1 \
        apt-get install --yes -qq --no-install-recommends --no-remove \
        -o DPkg::Lock::Timeout=300 -o Dpkg::Options::=--force-confold "$@" </dev/null || status=$?
    for package; do
        case $package in
        snapserver | snapclient) as_root update-rc.d "$package" disable || true ;;
        pulseaudio | pipewire | pipewire-pulse)
            as_root systemctl --global disable "$package".{service,socket} || true
            ;;
        wireplumber) as_root systemctl --global disable wireplumber.service || true ;;
        esac
    done
    return "$status"
}

# Installs what the named groups lack.
need_packages() {
    local package missing=() offered=()
    if ! command -v dpkg-query >/dev/null; then
        say "this is not Debian or Ubuntu: install the equivalents of scripts/packages yourself"
        return
    fi
    mapfile -t missing < <(missing_packages "$@")
    ((${#missing[@]} > 0)) || return 0
    ((EUID == 0)) || command -v sudo >/dev/null ||
        die "there is no sudo. As root, run: apt-get install ${missing[*]}"
    say "installing ${missing[*]}"
    as_root apt-get update -qq </dev/null || say "apt-get update failed; going on with the old lists"
    for package in "${missing[@]}"; do
        if [[ -n $(apt-cache madison "$package") ]]; then
            offered+=("$package")
        else
            say "this release has no $package; going on without it"
        fi
    done
    ((${#offered[@]} == 0)) || install_quietly "${offered[@]}" ||
        die "could not install the packages. Nothing is removed to make room for them:" \
            "if they conflict with yours, use a container"
}

# Installs the panel's linters and browser driver, unless they match the lock file.
need_node_modules() {
    local stamp=$ROOT/web/node_modules/.installed-from
    cmp --silent "$ROOT/web/package-lock.json" "$stamp" && return
    (($(node --print 'parseInt(process.versions.node)') >= 18)) ||
        die "the panel's checks need Node.js 18 or later, and this is $(node --version)"
    say "installing the packages in web/package-lock.json"
    npm ci --prefix "$ROOT/web" --ignore-scripts --no-audit --no-fund --loglevel=error </dev/null &&
        cp "$ROOT/web/package-lock.json" "$stamp"
}

# configure FOLDER [MESON OPTION]...: shows meson's output only if it fails.
configure() {
    local folder=$1 output
    shift
    [[ -f $folder/build.ninja ]] && return
    output=$(meson setup "$folder" "$ROOT" "$@" 2>&1) || {
        echo "$output" >&2
        return 1
    }
}

# configure_checked FOLDER SANITIZERS: a build for the tests.
configure_checked() {
    configure "$1" -Dtests=true -Dwerror=true -Db_sanitize="$2" -Db_lundef=false -Doptimization=1
}

# Runs named steps to the end, whichever fail, and then lists how each went.
STEP_RESULTS=()
STEPS_FAILED=0

step() {
    local name=$1 began=$SECONDS verdict=ok
    shift
    printf '\n== %s\n' "$name"
    if ! ("$@"); then
        verdict=FAILED
        STEPS_FAILED=$((STEPS_FAILED + 1))
    fi
    STEP_RESULTS+=("$(printf '%-7s %4d s  %s' "$verdict" $((SECONDS - began)) "$name")")
    [[ $verdict == ok ]]
}

summarise_steps() {
    printf '\n== Summary\n'
    printf '%s\n' "${STEP_RESULTS[@]}"
    if ((STEPS_FAILED > 0)); then
        echo "$STEPS_FAILED of ${#STEP_RESULTS[@]} steps FAILED, in $SECONDS s"
        return 1
    fi
    echo "All ${#STEP_RESULTS[@]} steps passed, in $SECONDS s"
}
