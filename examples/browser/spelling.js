// Roots named to suit the key, as in chordnet/harmony/keys.py and spelling.py. An export's labels have one
// spelling for every key, which would put C♯ and F♯ beside E♭m in D♭ major.

// The cost of a second of each chord, by mode, kind (major, minor, other) and semitones above the tonic.
const CHORD_COSTS = [
  [
    [12, 56, 45, 46, 58, 19, 58, 24, 46, 55, 37, 65],
    [51, 83, 31, 71, 37, 45, 73, 50, 70, 30, 64, 72],
    [36, 72, 59, 65, 63, 50, 69, 39, 70, 62, 53, 72],
  ],
  [
    [40, 56, 60, 31, 69, 32, 71, 40, 25, 72, 25, 72],
    [9, 63, 44, 57, 81, 29, 83, 32, 81, 57, 60, 71],
    [32, 72, 57, 49, 67, 38, 61, 40, 51, 70, 40, 69],
  ],
];
const CHANGE_COST = 300;
const KINDS = { maj: 0, min: 1 };
const OTHER_KIND = 2;
// Sharps, or minus the flats, of the major keys from C and then of the minor keys.
const SIGNATURES = [0, -5, 2, -3, 4, -1, 6, 1, -4, 3, -2, 5, -3, 4, -1, -6, 1, -4, 3, -2, 5, 0, -5, 2];
// Notes are places on the line of fifths, where F = -1, C = 0 and F# = 6.
const FLATTEST_ROOT = { min: -3, dim: -1 }; // in C major: Db but C#m, Ebm but D#dim
const FLATTEST_OTHER_ROOT = -5;
const [G_FLAT, A_SHARP] = [-6, 10];

const mod = (value, by) => ((value % by) + by) % by;
const qualityOf = ({ label }) => label.split(":")[1];
const cheapest = (totals) => totals.indexOf(Math.min(...totals));

function keyCosts(segment) {
  const quality = qualityOf(segment);
  return SIGNATURES.map((_, key) => {
    const perSecond = CHORD_COSTS[Math.floor(key / 12)][KINDS[quality] ?? OTHER_KIND][mod(segment.chord - key, 12)];
    return quality ? perSecond * (segment.end - segment.start) : 0;
  });
}

/** Each segment's key, from 0 to 23, by Viterbi with one price for every change of key. */
function localKeys(segments) {
  const totals = segments.map(keyCosts);
  for (let step = 1; step < totals.length; step++) {
    const changed = Math.min(...totals[step - 1]) + CHANGE_COST;
    totals[step] = totals[step].map((cost, key) => cost + Math.min(totals[step - 1][key], changed));
  }
  const keys = totals.map(cheapest);
  for (let step = totals.length - 2; step >= 0; step--) {
    if (totals[step][keys[step + 1]] <= totals[step][keys[step]] + CHANGE_COST) keys[step] = keys[step + 1];
  }
  return keys;
}

function rootName(root, quality, signature) {
  const flattest = signature + (FLATTEST_ROOT[quality] ?? FLATTEST_OTHER_ROOT);
  let place = flattest + mod(7 * root - flattest, 12);
  const inScale = signature - 1 <= place && place <= signature + 5;
  if (!inScale) place += place < G_FLAT ? 12 : place > A_SHARP ? -12 : 0;
  const sharps = Math.floor((place + 1) / 7);
  return "FCGDAEB"[mod(place + 1, 7)] + (sharps > 0 ? "#" : "b").repeat(Math.abs(sharps));
}

/** `segmentsOf`'s segments with their labels respelt. */
export function spelt(segments) {
  const keys = localKeys(segments);
  return segments.map((segment, k) => {
    const quality = qualityOf(segment);
    if (!quality) return segment;
    return { ...segment, label: `${rootName(segment.chord % 12, quality, SIGNATURES[keys[k]])}:${quality}` };
  });
}
