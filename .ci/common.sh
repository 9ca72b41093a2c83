# Sourced by the scripts beside it.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Runs a package tool as root. Scripts that run side by side take turns.
packages() {
    local as_root=sudo
    [ "$(id -u)" != 0 ] || as_root=
    flock .ci/common.sh $as_root env DEBIAN_FRONTEND=noninteractive "$@"
}

# Installs those of the Debian packages that are missing.
install() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    packages apt-get update -qq
    packages apt-get install -y -qq --no-install-recommends --no-remove "$@" >/dev/null
}

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

# The path of a test binary of the main crate, from the build of the README's test command.
test_binary() {
    cargo test --workspace --all-features --no-run --message-format=json 2>/dev/null |
        grep "\"name\":\"$1\"" | sed -n 's/.*"executable":"\([^"]*\)".*/\1/p' | grep .
}
