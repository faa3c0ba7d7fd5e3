#!/bin/sh
# Simulates one person, analyses a recording and classifies both.
set -eu
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
cd "$folder"
set -x
dipolar simulate -o first.edf --state closed
dipolar simulate -o second.edf --state open
dipolar analyze first.edf
dipolar classify first.edf second.edf
