# Sourced from the root of the workspace. Sets $target to cargo's folder, and $tools to a virtual
# environment in it, which `install_tools` fills with the packages of requirements.txt.
target="$(mkdir -p "${CARGO_TARGET_DIR:-target}" && cd "${CARGO_TARGET_DIR:-target}" && pwd)"
tools="$target/python-checks"

pip_install() {
    "$tools/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

install_tools() {
    [ -x "$tools/bin/python" ] || python3 -m venv "$tools"
    pip_install --requirement .ci/requirements.txt
}

# Builds the program whose integration tests have the given name. `cargo build` would leave out the
# features that the tests' dependencies turn on, and so compile many dependencies a second time.
build_program_of() {
    cargo test --workspace --locked --no-run --test "$@"
}
