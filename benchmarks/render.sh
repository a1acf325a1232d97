#!/bin/sh
# Render the synthetic songs that the shipped models learn from, and those they are validated on.
#
#   benchmarks/render.sh DATA OUT
#
# DATA holds pop909/001.mid to 909.mid and billboard/{train,val}/<id>/full.lab. Validation songs have their
# own sources, seeds and soundfont. A second run renders only what is missing.
set -eu
[ $# -eq 2 ] || { echo "usage: $0 DATA OUT" >&2; exit 2; }
data=$1
out=$2
: "${CHORDNET:=chordnet}"
: "${FLUID_FONT:=/usr/share/sounds/sf2/FluidR3_GM.sf2}"
: "${MUSESCORE_FONT:=/usr/share/sounds/sf3/MuseScore_General_Lite.sf3}"
: "${CSOUND_FONT:=/usr/share/sounds/sf2/sf_GMbank.sf2}"
: "${VAL_FONT:=/usr/share/sounds/sf2/TimGM6mb.sf2}"
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

midi=$(mktemp -d)
trap 'rm -r "$midi"' EXIT
mkdir "$midi/train" "$midi/val"
for file in "$data"/pop909/*.mid; do
    case ${file##*/} in
        8[6-9]* | 9*) cp "$file" "$midi/val" ;;
        *) cp "$file" "$midi/train" ;;
    esac
done

rm "$midi/train/367.mid" "$midi/train/658.mid" # synth refuses these two

render() {
    folder=$1 songs=$2 seed=$3
    shift 3
    "$CHORDNET" synth -o "$out/$folder" --songs "$songs" --seed "$seed" "$@"
}

set -- --seconds 45 --soundfont "$VAL_FONT"
render val/pop909 50 101 "$@" --midi "$midi/val"
render val/billboard 82 102 "$@" --progressions "$data/billboard/val"
render val/made-up 30 103 "$@"

set -- --seconds 24 --soundfont "$FLUID_FONT" --soundfont "$MUSESCORE_FONT" --soundfont "$CSOUND_FONT"
render train/pop909 1000 1 "$@" --midi "$midi/train"
render train/billboard 2200 2 "$@" --progressions "$data/billboard/train"
render train/made-up 850 3 "$@"
render train/builtin 150 4 --seconds 24
