#!/bin/sh
# Makes this gallery again. The argument is the rngtest program.
set -eu
rngtest=$1
gallery=$(dirname "$0")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

"$rngtest" compare randu mt19937 --png "$scratch"
cp "$scratch/lattices.png" "$gallery/randu-mt19937.png"
cp "$scratch/1-randu-spectral.png" "$gallery/randu-spectral.png"
cp "$scratch/2-mt19937-p-values.png" "$gallery/mt19937-p-values.png"
"$rngtest" run randu --battery classic --html "$gallery/randu.html" || [ $? = 1 ]
