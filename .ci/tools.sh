# Sourced from the root of the workspace. Sets $target to cargo's folder, and $tools to a virtual
# environment in it that holds the packages of requirements.txt.
target="$(mkdir -p "${CARGO_TARGET_DIR:-target}" && cd "${CARGO_TARGET_DIR:-target}" && pwd)"
tools="$target/python-checks"

pip_install() {
    "$tools/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

[ -x "$tools/bin/python" ] || python3 -m venv "$tools"
pip_install --requirement .ci/requirements.txt
