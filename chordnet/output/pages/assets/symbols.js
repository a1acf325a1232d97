// Between what a musician types and Harte labels. `suffixes` comes from the reader of sheets.
class Symbols {
  static NOTES = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"];
  static DEGREES = ["1", "b2", "2", "b3", "3", "4", "b5", "5", "b6", "6", "b7", "7"];

  constructor(suffixes, toRecording) {
    this.suffixes = new Map(Object.entries(suffixes));
    this.toRecording = toRecording;
  }

  static pitchClass(note) {
    const sharps = note.split("#").length - note.slice(1).split("b").length;
    return (Symbols.NOTES.indexOf(note[0]) + sharps + 24) % 12;
  }

  // A segment's label, symbol, colour and MIDI notes; or null if `text` is no chord.
  read(text) {
    const plain = text.replace(/[\s()]/g, "").replaceAll("♯", "#").replaceAll("♭", "b").replace(/[∆△]/, "Δ");
    if (/^(n|n\.?c\.?)$/i.test(plain)) return { label: "N", symbol: "N.C.", style: "--vivid:0", notes: [] };
    if (/^[x?]$/i.test(plain)) return { label: "X", symbol: "?", style: "--vivid:0", notes: [] };
    const [, letter, accidental, suffix, below] =
      plain.match(/^([A-Ga-g])(#{0,2}|b{0,2})(?![#b])(.*?)(?:\/([A-Ga-g][#b]?|[b]?[1-7]))?$/) ?? [];
    if (!this.suffixes.has(suffix)) return null;
    const [quality, shown, intervals] = this.suffixes.get(suffix);
    const name = letter.toUpperCase() + accidental;
    const root = Symbols.pitchClass(name);
    const named = below && !/\d/.test(below) ? below[0].toUpperCase() + below.slice(1) : null;
    const bass = named ? (Symbols.pitchClass(named) - root + 12) % 12 : Symbols.DEGREES.indexOf(below ?? "1");
    if (bass < 0) return null;
    const near = (lowest, step) => lowest + ((root + this.toRecording + step - lowest + 120) % 12);
    return {
      label: `${name}:${quality}${bass ? `/${Symbols.DEGREES[bass]}` : ""}`,
      symbol: `${name}${shown}${bass ? `/${named ?? Symbols.NOTES[(root + bass) % 12]}` : ""}`,
      style: `--hue:${(250 + 30 * root) % 360}`,
      notes: [near(40, bass), ...intervals.map((step) => near(55, step))],
    };
  }

  // The page may show shapes for a capo or another key, but a file of labels must match the recording.
  sounding(label) {
    if (this.toRecording % 12 === 0) return label;
    return label.replace(/^[A-G][#b]*/, (root) => Symbols.NOTES[(Symbols.pitchClass(root) + this.toRecording + 120) % 12]);
  }
}
