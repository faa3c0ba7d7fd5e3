#!/bin/sh
# Rewrites requirements.txt from what is installed in .venv.
set -eu
{
    echo "# The versions that the tests pass with. tools/pin.sh rewrites this file."
    .venv/bin/python -m pip freeze --exclude-editable | sed 's/+cpu$//'
} > requirements.txt
