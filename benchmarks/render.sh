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

render() {
    folder=$1 songs=$2 seed=$3
    shift 3
    "$CHORDNET" synth -o "$out/$folder" --songs "$songs" --seed "$seed" --seconds 45 "$@"
}

render val/pop909 22 101 --soundfont "$VAL_FONT" --midi "$midi/val"
render val/billboard 25 102 --soundfont "$VAL_FONT" --progressions "$data/billboard/val"
render val/made-up 20 103 --soundfont "$VAL_FONT"

set -- --soundfont "$FLUID_FONT" --soundfont "$MUSESCORE_FONT"
# 658.mid holds chords but no music, so it is reported; any other loss is an error.
render train/pop909 336 1 "$@" --midi "$midi/train" ||
    [ "$(find "$out/train/pop909" -name '*.flac' | wc -l)" -eq 335 ]
render train/billboard 392 2 "$@" --progressions "$data/billboard/train"
render train/made-up 314 3 "$@"
render train/builtin 78 4
