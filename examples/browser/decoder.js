// From scores to chords, as in chordnet/decoding/free.py. Taking each frame's best chord would flicker, so
// each change has a price, and Viterbi finds the path with the highest total. A chord is a chain of states,
// which makes very short chords unlikely.

/** Each frame's chord, for what `scoreFrames` gives. */
export function bestPath({ triads, change }, about) {
  const { acoustic_weight, language_weight, change_weight = 1, duration_states: length } = about.model.decoder;
  const { changes, seconds } = about.language;
  const chords = seconds.length;
  const states = chords * length;
  const leaving = seconds.map((each) => Math.min((length * about.frame_seconds) / each, 0.5));
  const leave = leaving.map(Math.log);
  const stay = leaving.map((chance) => Math.log1p(-chance));

  const sources = new Uint16Array(change.length * states); // each state's best state in the frame before
  let totals = new Float64Array(states);
  for (let frame = 0; frame < change.length; frame++) {
    const before = totals;
    totals = before.map((total, state) => {
      const chord = Math.floor(state / length);
      let best = frame ? total + stay[chord] : 0;
      let source = state;
      const consider = (from, gain) => {
        if (frame && before[from] + gain > best) [best, source] = [before[from] + gain, from];
      };
      if (state % length) consider(state - 1, leave[chord]);
      else {
        for (let other = 0; other < chords; other++) {
          const gain = leave[other] + language_weight * changes[other][chord] + change_weight * change[frame];
          if (other !== chord) consider((other + 1) * length - 1, gain);
        }
      }
      sources[frame * states + state] = source;
      return best + acoustic_weight * triads[frame * chords + chord];
    });
  }

  const path = new Array(change.length);
  let state = totals.indexOf(Math.max(...totals));
  for (let frame = change.length - 1; frame >= 0; frame--) {
    path[frame] = Math.floor(state / length);
    state = sources[frame * states + state];
  }
  return path;
}

/** A {start, end, chord, label} for each run of `path`. Changes fall midway between frames. */
export function segmentsOf(path, about, duration) {
  const segments = [];
  path.forEach((chord, frame) => {
    if (chord === path[frame - 1]) return;
    const start = Math.max(0, (frame - 0.5) * about.frame_seconds);
    if (frame) segments.at(-1).end = start;
    segments.push({ start, end: duration, chord, label: about.labels[chord] });
  });
  return segments;
}
