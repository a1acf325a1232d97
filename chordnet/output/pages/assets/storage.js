// Keeps a song's history of edits in the browser. docs/page.md describes the stored form.
class EditStore {
  static VERSION = 2;
  static PREFIX = "chordnet edits ";
  static SAME_LENGTH = 0.1; // seconds
  isKeeping = true; // false once the browser has refused, as it may when full or in a private window
  #seen = null; // the text last read or written

  constructor(song, original) {
    this.song = song;
    this.original = original;
    this.key = `${EditStore.PREFIX}v${EditStore.VERSION} ${song.key}`;
  }

  // The history, if it has changed since this page last read or wrote it; otherwise null.
  read() {
    const text = this.#item(this.key);
    if (text === this.#seen || !this.isKeeping) return null;
    const history = this.#parse(text);
    // What cannot be read is left as it is, for the page that wrote it.
    if (text !== null && !history) this.isKeeping = false;
    else this.#seen = text;
    return history;
  }

  // What version 1 kept for exactly these chords.
  readVersion1() {
    return this.#parse(this.#item(EditStore.PREFIX + this.song.version1Key));
  }

  write({ steps, done, saved }) {
    const { name, album, chords } = this.song;
    const record = { version: EditStore.VERSION, name, album, duration: data.duration, chords, steps, done, saved };
    try {
      this.isKeeping = this.#item(this.key) === this.#seen;
      if (!this.isKeeping) return;
      localStorage.setItem(this.key, JSON.stringify(record));
      this.#seen = JSON.stringify(record);
    } catch {
      this.isKeeping = false;
    }
  }

  // A history that may be this song's: from before it was moved or tagged, or from version 1 with other chords.
  findSimilar() {
    const isSimilar = (history) =>
      history?.steps[history.done - 1]?.segments &&
      Math.abs(history.duration - data.duration) < EditStore.SAME_LENGTH &&
      (history.name === this.song.name || history.sharesChords);
    try {
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(EditStore.PREFIX));
      return keys.map((key) => this.#parse(this.#item(key))).find(isSimilar);
    } catch {
      return undefined;
    }
  }

  #item(key) {
    try {
      return localStorage.getItem(key);
    } catch {
      return null;
    }
  }

  #parse(text) {
    try {
      const record = JSON.parse(text);
      if (record.version === undefined) return this.#fromVersion1(record);
      const isWhole = record.steps.every(({ segments }) => segments?.every(({ label }) => label.length) ?? true);
      return record.version === EditStore.VERSION && isWhole && record.done <= record.steps.length ? record : null;
    } catch {
      return null;
    }
  }

  // Version 1 kept every segment and no history, so each edited segment becomes a step.
  #fromVersion1({ segments, isSaved }) {
    // Its labels are those shown, perhaps for a capo, and its notes are at the recording's pitch.
    const sounded = segments.find(({ notes }) => notes.length);
    const toRecording = sounded ? (sounded.notes[0] - Labels.voicing(sounded.label)[0] + 12) % 12 : 0;
    const steps = segments
      .filter(({ edited }) => edited)
      .map(({ start, end, label, confidence, alternatives }) => ({
        toRecording,
        segments: [{ start, end, label, confidence, alternatives: alternatives.map((other) => [other, null]) }],
      }));
    const root = (label, by) => Labels.rootOf(Labels.transpose(label, by));
    const agreeing = segments.filter((segment) => {
      const now = this.original.find((each) => covers(each, middle(segment)));
      return now && root(now.label, data.toRecording) === root(segment.label, toRecording);
    });
    const sharesChords = agreeing.length >= segments.length / 2;
    return { duration: segments.at(-1).end, steps, done: steps.length, saved: isSaved ? steps.length : null, sharesChords };
  }
}
