#!/bin/sh
# Render the synthetic songs that the shipped models learn from, and those they are validated on.
#
#   benchmarks/render.sh DATA OUT
#
# DATA holds pop909/001.mid to 909.mid, billboard/{train,val}/<id>/full.lab, rwc/{train,val}/ and sounds/.
# Validation songs have their own sources, seeds and soundfont. A second run renders only what is missing.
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

set -- --soundfont "$VAL_FONT"
render val/rwc 18 104 "$@" --seconds 180 --midi "$data/rwc/val"
render val/pop909 50 101 "$@" --seconds 45 --midi "$midi/val"
render val/billboard 82 102 "$@" --seconds 45 --progressions "$data/billboard/val"

set -- --seconds 30 --sounds "$data/sounds"
render train/charts/builtin 60 4 "$@"
set -- "$@" --soundfont "$FLUID_FONT" --soundfont "$MUSESCORE_FONT" --soundfont "$CSOUND_FONT"
render train/rwc 1160 5 "$@" --midi "$data/rwc/train"
render train/charts/pop909 700 1 "$@" --midi "$midi/train"
render train/charts/billboard 1600 2 "$@" --progressions "$data/billboard/train"
render train/charts/made-up 700 3 "$@"
