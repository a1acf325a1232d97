// The segments with their history. A step is a few segments that take over their stretch of time, or none
// for starting over. Steps name no index, so they also apply after another tab's steps or a new alignment.
class Edits extends EventTarget {
  static SHORTEST = 0.05; // seconds
  static REMNANT = 0.15; // seconds: two alignments often differ by this much at the same change
  segments;
  isNew; // whether the browser had nothing for this song
  isRealigned = false; // whether the edits were made on other chords than this page's
  #history = { steps: [], done: 0, saved: 0 }; // `done` and `saved` count steps

  constructor(original, store) {
    super();
    this.original = this.segments = original;
    this.store = store;
    const history = store.read() ?? store.readVersion1();
    this.isNew = !history;
    if (history) this.#load(history);
  }

  get count() {
    return this.segments.filter(({ edited }) => edited).length;
  }

  get isSaved() {
    return !this.count || this.#history.done === this.#history.saved;
  }

  get canUndo() {
    return this.#history.done > 0;
  }

  get canRedo() {
    return this.#history.done < this.#history.steps.length;
  }

  // Takes in what another tab has done. True if it had done anything.
  refresh() {
    const history = this.store.read();
    if (history) this.#load(history);
    return Boolean(history);
  }

  // Stores the history as it stands, so that the next visit repeats no notice.
  keep() {
    this.#change(() => {});
  }

  copy({ steps, done }) {
    this.#append(steps.slice(0, done));
  }

  markSaved() {
    this.#change((history) => (history.saved = history.done));
  }

  // Only this vouches for a chord. The edits below change times, and leave each confidence as it was.
  relabel(index, label) {
    const { start, end, ...old } = this.segments[index];
    if (old.label === label && old.edited && old.confidence === 1) return;
    const others = new Set([old.label, ...old.alternatives.map(([other]) => other)]);
    others.delete(label);
    this.#step({ start, end, label, confidence: 1, alternatives: [...others].slice(0, 3).map((other) => [other, null]) });
  }

  // At `time`, or in the middle if that is too near an end.
  split(index, time) {
    const segment = this.segments[index];
    if (segment.end - segment.start < 2 * Edits.SHORTEST) return;
    const isInside = time - segment.start >= Edits.SHORTEST && segment.end - time >= Edits.SHORTEST;
    const cut = Number((isInside ? time : middle(segment)).toFixed(3));
    this.#step({ ...segment, end: cut }, { ...segment, start: cut });
  }

  merge(index) {
    const [segment, next] = this.segments.slice(index);
    if (next) this.#step({ ...segment, end: next.end });
  }

  // Where the boundary before segment `index` may go, nearest to `time`.
  clamped(index, time) {
    const [before, segment] = this.segments.slice(index - 1);
    const earliest = Math.min(before.start + Edits.SHORTEST, segment.start);
    const latest = Math.max(segment.end - Edits.SHORTEST, segment.start);
    return Number(Math.min(Math.max(time, earliest), latest).toFixed(3));
  }

  moveStart(index, time) {
    if (index < 1) return;
    const [[before, segment], cut] = [this.segments.slice(index - 1), this.clamped(index, time)];
    if (cut !== segment.start) this.#step({ ...before, end: cut }, { ...segment, start: cut });
  }

  // If another tab's steps have only now arrived, the user has not seen what would be undone.
  undo() {
    if (!this.refresh() && this.canUndo) this.#change((history) => history.done--);
  }

  redo() {
    if (!this.refresh() && this.canRedo) this.#change((history) => history.done++);
  }

  startOver() {
    if (!this.refresh() && this.count) this.#append([{ segments: null }]);
  }

  #step(...segments) {
    this.#append([{ toRecording: data.toRecording, segments }]);
  }

  #append(steps) {
    this.#change((history) => {
      if (history.saved > history.done) history.saved = null;
      history.steps = [...history.steps.slice(0, history.done), ...steps];
      history.done = history.steps.length;
    });
  }

  #change(alter) {
    this.refresh();
    alter(this.#history);
    this.store.write(this.#history);
    this.#replay();
  }

  #load({ steps, done, saved, chords = this.store.song.chords }) {
    this.isRealigned = chords !== this.store.song.chords;
    this.#history = { steps, done, saved: this.isRealigned ? null : saved };
    this.#replay();
  }

  #replay() {
    let segments = this.original;
    for (const step of this.#history.steps.slice(0, this.#history.done)) {
      segments = step.segments ? Edits.#overlaid(segments, Edits.#asShown(step)) : this.original;
    }
    this.segments = Edits.#withoutRemnants(segments);
    this.dispatchEvent(new Event("change"));
  }

  // A step may come from a page that showed another capo or key.
  static #asShown({ segments, toRecording }) {
    const moved = (label) => Labels.transpose(label, toRecording - data.toRecording);
    return segments.map(({ label, alternatives, ...rest }) => {
      return { ...rest, label: moved(label), alternatives: alternatives.map(([other, p]) => [moved(other), p]), edited: true };
    });
  }

  static #overlaid(segments, added) {
    const [from, to] = [added[0].start, added.at(-1).end];
    const before = segments.filter(({ start }) => start < from);
    const after = segments.filter(({ end }) => end > to);
    if (before.at(-1)?.end > from) before.push({ ...before.pop(), end: from, isCut: true });
    if (after[0]?.start < to) after[0] = { ...after[0], start: to, isCut: true };
    return [...before, ...added, ...after];
  }

  // A sliver that an edit leaves of a new alignment's chord goes to the unedited chord beside it.
  static #withoutRemnants(segments) {
    const isRemnant = ({ isCut, edited, start, end }) => isCut && !edited && end - start < Edits.REMNANT;
    const kept = [];
    for (const segment of segments) {
      const last = kept.at(-1);
      const adjoins = last?.end === segment.start && !last.edited && !segment.edited;
      if (adjoins && isRemnant(segment)) kept.push({ ...kept.pop(), end: segment.end });
      else if (adjoins && isRemnant(last)) kept.push({ ...segment, start: kept.pop().start });
      else kept.push(segment);
    }
    return kept;
  }
}

const edits = new Edits(data.segments, new EditStore(data.song, data.segments));
