// What a musician types, as a Harte label; null if it is no chord. Roots are letters, in either case.
// This is `read_label` of `harmony/notation.py` in JavaScript, and a test compares the two.
const readLabel = (() => {
  const { NOTES, pitchClass, split, join } = Labels;
  const DEGREES = ["", "b2", "2", "b3", "3", "4", "b5", "5", "b6", "6", "b7", "7"];
  const MAX_SYMBOL_LENGTH = 24;
  const [LOOK_ALIKES, PLAIN_SIGNS] = ["♯♭∆△º˚Ø−–‐АВСЕНмасеéÉóòáàÓÁ", "#bΔΔ°°ø---ABCEHmaceeEooaaOA"];
  const ACCIDENTALS = { "##": "##", "#": "#", b: "b", bb: "bb", "♮": "", "": "" };
  const GERMAN_ACCIDENTALS = { iss: "#", is: "#", ess: "b", es: "b" };
  const QUALITY_WORDS = new Map(Object.entries({ hdim: "m7b5", hdim7: "m7b5", dom: "7", dom7: "7", dom9: "9" }));

  // Each way to read a note at the start of `text`, likeliest first, with what is left.
  function roots(text) {
    if (!/^[A-H]/i.test(text)) return [];
    const letter = text[0].toUpperCase().replace("H", "B");
    const spellings = { ...GERMAN_ACCIDENTALS, ...("AE".includes(letter) && { ss: "b", s: "b" }), ...ACCIDENTALS };
    const found = Object.entries(spellings).filter(([written]) => text.startsWith(written, 1));
    return found.map(([written, accidental]) => {
      const name = letter + accidental;
      const isUsual = [letter, "Db", "D#", "Gb", "G#", "A#"].includes(name);
      return { root: isUsual ? name : NOTES[pitchClass(name)], rest: text.slice(1 + written.length) };
    });
  }

  const readNote = (text) => roots(text).find(({ rest }) => !rest)?.root;

  function withoutBass(text) {
    const reading = roots(text).find(({ rest }) => readSuffix(rest));
    return reading && { root: reading.root, ...readSuffix(reading.rest) };
  }

  function withBass(chord, note) {
    const step = (pitchClass(note) - pitchClass(chord.root) + 12) % 12;
    return { ...chord, bass: chord.quality === "aug" && step === 8 ? "#5" : DEGREES[step] };
  }

  function wholeSymbol(text) {
    const [, upper = "", ...below] = text.match(/^(.+?)(?:\/([^/]+)|\(on([A-H].?)\)|on([A-H].?))$/) ?? [];
    const [chord, bass] = [withoutBass(upper), readNote(below.join(""))];
    return chord && bass ? withBass(chord, bass) : withoutBass(text);
  }

  function readSymbol(symbol) {
    if (symbol.includes(":") || symbol.length > MAX_SYMBOL_LENGTH) return null;
    const voicing = /_(?:v?\d\d?|[IVX]{1,4}|alt|barr?e?|open|high|low)(?=\/|$)/g; // `C_2` is a shape of C
    const lateAccidental = /^([A-H])(mi?|m?7|maj7|sus[24]?|dim)([#b])/; // `Fm#` for `F#m`
    const text = symbol.replace(voicing, "").replaceAll("\\", "/");
    return wholeSymbol(text) ?? wholeSymbol(text.replace(lateAccidental, "$1$3$2"));
  }

  // A symbol, or a note and a colon before a Harte quality or a suffix: `E:7sus4`.
  function mixedWithoutBass(text) {
    const [, name, quality] = text.match(/^(.*?):(.*)$/) ?? [];
    if (name === undefined) return withoutBass(text);
    const root = readNote(name);
    // After a slash Harte writes the bass, so only the 6/9 chord may have one in its name.
    if (!root || quality.replaceAll("6/9", "").includes("/")) return null;
    const suffix = readSuffix(QUALITY_WORDS.get(quality) ?? quality);
    return (!quality.includes("/") && split(`${root}:${quality}`)) || (suffix && { root, ...suffix });
  }

  function mixedWithBass(text) {
    const [, upper = "", below = ""] = text.match(/^(.*)\/(.*)$/) ?? [];
    const [chord, bass] = [mixedWithoutBass(upper), readNote(below)];
    return chord && (bass ? withBass(chord, bass) : split(`${join(chord)}/${below}`));
  }

  return (written) => {
    const plain = [...written.slice(0, 4 * MAX_SYMBOL_LENGTH)].map((sign) => PLAIN_SIGNS[LOOK_ALIKES.indexOf(sign)] ?? sign);
    const text = plain.join("").normalize("NFKC").replace(/[\s\u200b]/g, "");
    if (/^(n|none|no[_-]?chord|silence|&pause|n\.?c\.?|n\/c|tacet)$/i.test(text)) return "N";
    if (/^[x?]$/i.test(text)) return "X";
    if (split(text) && text.includes(":")) return text;
    const chord = split(text) ?? readSymbol(text) ?? mixedWithoutBass(text) ?? mixedWithBass(text);
    return chord ? join(chord) : null;
  };
})();
