// The segments with their history. Each edit makes a new list, and the browser keeps the latest over a reload.
class Edits {
  static SHORTEST = 0.05; // seconds

  constructor(original, key) {
    this.original = original;
    this.key = `chordnet edits ${key}`;
    this.undone = [];
    const stored = this.#restore();
    this.done = stored ? [original, stored.segments] : [original];
    this.saved = stored?.isSaved ? stored.segments : original;
  }

  get segments() {
    return this.done.at(-1);
  }

  get isSaved() {
    return this.segments === this.saved;
  }

  #restore() {
    try {
      const stored = JSON.parse(localStorage.getItem(this.key));
      return Array.isArray(stored?.segments) ? stored : null;
    } catch {
      return null;
    }
  }

  // False if the browser refuses, as it may in a private window.
  store() {
    try {
      if (this.segments === this.original) localStorage.removeItem(this.key);
      else localStorage.setItem(this.key, JSON.stringify({ segments: this.segments, isSaved: this.isSaved }));
      return true;
    } catch {
      return false;
    }
  }

  #push(segments) {
    this.done.push(segments);
    this.undone = [];
  }

  #replace(index, count, ...mended) {
    const sure = { confidence: 1, edited: true, suspect: false, detail: "edited" };
    this.#push(this.segments.toSpliced(index, count, ...mended.map((segment) => ({ ...segment, ...sure }))));
  }

  relabel(index, chord) {
    const { label, alternatives } = this.segments[index];
    const others = [...new Set([label, ...alternatives])].filter((other) => other !== chord.label);
    this.#replace(index, 1, { ...this.segments[index], ...chord, alternatives: others.slice(0, 3) });
  }

  // At `time`, or in the middle if that is too near an end.
  split(index, time) {
    const segment = this.segments[index];
    if (segment.end - segment.start < 2 * Edits.SHORTEST) return;
    const isInside = time - segment.start >= Edits.SHORTEST && segment.end - time >= Edits.SHORTEST;
    const cut = Number((isInside ? time : (segment.start + segment.end) / 2).toFixed(3));
    this.#replace(index, 1, { ...segment, end: cut }, { ...segment, start: cut });
  }

  merge(index) {
    const [segment, next] = this.segments.slice(index);
    if (next) this.#replace(index, 2, { ...segment, end: next.end });
  }

  // Where the boundary before segment `index` may go, nearest to `time`.
  clamped(index, time) {
    const [before, segment] = this.segments.slice(index - 1);
    const [earliest, latest] = [before.start + Edits.SHORTEST, segment.end - Edits.SHORTEST];
    return earliest > latest ? segment.start : Number(Math.min(Math.max(time, earliest), latest).toFixed(3));
  }

  moveStart(index, time) {
    if (index < 1) return;
    const [[before, segment], cut] = [this.segments.slice(index - 1), this.clamped(index, time)];
    if (cut !== segment.start) this.#replace(index - 1, 2, { ...before, end: cut }, { ...segment, start: cut });
  }

  undo() {
    if (this.done.length > 1) this.undone.push(this.done.pop());
  }

  redo() {
    if (this.undone.length) this.done.push(this.undone.pop());
  }

  startOver() {
    if (this.segments !== this.original) this.#push(this.original);
  }
}
