# shellcheck shell=bash
# Installs what the tests and their checks need. tests/run and .ci/run source it, from the repository's root.

target=$(realpath --canonicalize-missing "${CARGO_TARGET_DIR:-target}")
venv=$target/venv

fail() {
    echo "$0: $*" >&2
    exit 1
}

has() {
    command -v "$1" >/dev/null
}

apt_install() {
    local as_root=()
    has apt-get || fail "there is no apt-get here, so please install what Debian calls: $*"
    if ((EUID != 0)); then
        has sudo || fail "there is no sudo here, so please run this as root: apt-get install $*"
        as_root=(sudo)
    fi
    echo "Installing $*" >&2
    # One source that is out of reach need not stop the others.
    "${as_root[@]}" apt-get update -qq || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >&2 ||
        fail "apt-get could not install $*. Install that another way, and run this again"
}

install_programs() {
    local missing=()
    has cargo || fail "Rust is not installed. Install it with rustup, and run this again"
    has cc || missing+=(build-essential)
    has chromium || has chromium-browser || missing+=(chromium)
    has curl || missing+=(curl)
    has openssl || missing+=(openssl)
    has node || missing+=(nodejs)
    has npm || missing+=(npm)
    has promtool || missing+=(prometheus)
    has psql || missing+=(postgresql-client)
    has initdb || compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || missing+=(postgresql)
    python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
    ((${#missing[@]} == 0)) || apt_install "${missing[@]}"

    python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' || fail "the tests need Python 3.11 or later"
    node -e 'process.exit(+(parseInt(process.versions.node) < 18))' || fail "the tests need Node.js 18 or later"
}

# Each of these two keeps a copy of the list that it installed, and installs again when the list has changed.
install_python_packages() {
    local list=tests/e2e/requirements.txt
    # A venv stops working when it is moved, or its Python is replaced.
    if ! cmp --silent "$list" "$venv/installed.txt" || ! "$venv/bin/pytest" --version >/dev/null 2>&1; then
        python3 -m venv --clear "$venv"
        "$venv/bin/pip" install --quiet --disable-pip-version-check --requirement "$list" ||
            fail "pip could not install $list"
        cp "$list" "$venv/installed.txt"
    fi
}

install_node_packages() {
    local list=tests/node/package-lock.json installed=tests/node/node_modules/.installed.json
    if ! cmp --silent "$list" "$installed"; then
        npm ci --prefix tests/node --include dev --ignore-scripts --no-audit --no-fund >&2 ||
            fail "npm could not install $list"
        cp "$list" "$installed"
    fi
}

install_programs
install_python_packages
install_node_packages
