// Harte labels: their notes, symbols and colours. A test holds this to the package's `harmony`.
const Labels = (() => {
  const NOTES = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"];
  const MAJOR_SCALE = [0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19, 21];
  const FIFTHS = "FCGDAEB";
  const LOWEST_BASS = 40; // MIDI numbers, as in the MIDI writer
  const LOWEST_UPPER = 55;
  const DEGREE = "(?:b*|#*)(?:1[0-3]|[1-9])";
  const LABEL = new RegExp(
    `^([A-G](?:b*|#*))(?::(?=[^/])([a-z0-9]*)(?:\\((\\*?${DEGREE}(?:,\\*?${DEGREE})*)\\))?)?(?:/(${DEGREE}))?$`,
  );
  // By quality: its semitones above the root, its suffix, and the suffixes that it has with one more degree.
  const qualities = new Map(Object.entries(data.qualities));

  const modulo = (number, base) => ((number % base) + base) % base;
  const sharps = (text) => text.split("#").length - text.split("b").length;
  const stepOf = (degree) => parseInt(degree.replace(/\D/g, "")) - 1;
  const semitones = (degree) => MAJOR_SCALE[stepOf(degree)] + sharps(degree);
  const pitchClass = (note) => modulo(NOTES.indexOf(note[0]) + sharps(note), 12);

  // The parts as written; null for N, X and what is no label.
  function split(label) {
    const [, root, quality, listed, bass = ""] = label.match(LABEL) ?? [];
    if (!root || (quality && !qualities.has(quality))) return null;
    return { root, quality: quality || (listed ? "" : "maj"), degrees: listed?.split(",") ?? [], bass };
  }

  function join({ root, quality, degrees, bass }) {
    return `${root}:${quality}${degrees.length ? `(${degrees})` : ""}${bass ? `/${bass}` : ""}`;
  }

  function transpose(label, by) {
    if (by % 12 === 0) return label;
    return label.replace(/^[A-G][#b]*/, (root) => NOTES[modulo(pitchClass(root) + by, 12)]);
  }

  // D# for the 7 of E, counted on the line of fifths from F = 0. Double accidentals are avoided.
  function noteAt(root, degree) {
    const natural = FIFTHS.indexOf("CDEFGAB"[stepOf(degree) % 7]) - 1;
    let place = FIFTHS.indexOf(root[0]) + natural + 7 * (sharps(root) + sharps(degree));
    if (Math.abs(Math.floor(place / 7)) > 1) {
      const [gFlat, aSharp] = [-5, 11];
      while (place < gFlat || place > aSharp) place += place < 0 ? 12 : -12;
    }
    return FIFTHS[modulo(place, 7)] + ["b", "", "#"][Math.floor(place / 7) + 1];
  }

  function symbol(label) {
    const chord = split(label);
    if (!chord) return label === "N" ? "N.C." : "?";
    const { root, quality, degrees, bass } = chord;
    const { suffix = "", combined = {} } = qualities.get(quality) ?? {};
    const named = degrees.find((degree) => degree in combined);
    const rest = degrees.filter((degree) => degree !== named);
    const isPlain = (degree) => /^\d+$/.test(degree);
    const written = (degree) =>
      degree[0] === "*" ? `no${stepOf(degree) + 1}` : isPlain(degree) && quality ? `add${degree}` : degree;
    let added = rest.length ? `(${rest.map(written)})` : "";
    if (["maj", "min"].includes(quality) && rest.length === 1 && isPlain(rest[0])) {
      added = rest[0] === "7" ? "(maj7)" : `add${rest[0]}`;
    }
    return root + (combined[named] ?? suffix) + added + (bass && bass !== "1" ? `/${noteAt(root, bass)}` : "");
  }

  // MIDI numbers: the bass, then the chord in the octave around middle C.
  function voicing(label) {
    const chord = split(label);
    if (!chord) return [];
    const counts = new Map((qualities.get(chord.quality)?.steps ?? [0]).map((step) => [step, 1]));
    for (const degree of new Set(chord.degrees)) {
      const step = semitones(degree) < 0 ? modulo(semitones(degree), 12) : semitones(degree);
      counts.set(step, (counts.get(step) ?? 0) + (degree[0] === "*" ? -1 : 1));
    }
    const above = (lowest, step) => lowest + modulo(pitchClass(chord.root) + step - lowest, 12);
    const upper = [...counts].filter(([, count]) => count > 0).map(([step]) => above(LOWEST_UPPER, step));
    return [above(LOWEST_BASS, semitones(chord.bass || "1")), ...[...new Set(upper)].sort((a, b) => a - b)];
  }

  const rootOf = (label) => (split(label) ? pitchClass(split(label).root) : null);
  // The variables that `.tinted` reads.
  const colour = (label) => (split(label) ? `--hue:${data.hues[rootOf(label)]}` : "--vivid:0");

  return { NOTES, pitchClass, split, join, transpose, symbol, voicing, rootOf, colour };
})();
