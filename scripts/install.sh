#!/bin/sh
# Makes .venv with the versions that the tests ran on. `make` calls this.
#   TORCH=cuda        take torch's CUDA build (several GB) even with no NVIDIA GPU in sight;
#                     remove .venv first if it has the CPU build
#   TORCH_CPU_INDEX   where to find the CPU build if pip's own sources lack it
set -eu
TORCH_VERSION=2.13.0
PYTHON=${PYTHON:-python3}

"$PYTHON" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
    echo "error: Levelsmith needs Python 3.11 or later; name one with make PYTHON=python3.11" >&2
    exit 2
}
echo "Installing into .venv, which takes a few minutes the first time"
.venv/bin/pip --version 2>/dev/null | grep -qF "$(pwd -P)/.venv/" || rm -rf .venv
[ -x .venv/bin/pip ] || "$PYTHON" -m venv .venv
install() { .venv/bin/python -m pip install --quiet --disable-pip-version-check -c constraints.txt "$@"; }

# Torch comes first. Left to itself, pip takes the CUDA build on every Linux machine.
if .venv/bin/python -m pip freeze --all 2>/dev/null | grep -q "^torch==$TORCH_VERSION"; then
    :
elif [ "$(uname)" != Linux ] || [ "${TORCH:-}" = cuda ] || nvidia-smi >/dev/null 2>&1; then
    install "torch==$TORCH_VERSION"
else
    install "torch==$TORCH_VERSION+cpu" 2>/dev/null ||
        install --extra-index-url "${TORCH_CPU_INDEX:-https://download.pytorch.org/whl/cpu}" \
            "torch==$TORCH_VERSION+cpu" || {
        echo "error: found no CPU build of torch; to accept the CUDA build, add TORCH=cuda" >&2
        exit 1
    }
fi
install --editable '.[dev]'
