// The playback and its loop. Other scripts follow its "tick" event, and move it with `seek`.
class Player extends EventTarget {
  static INSIDE = 0.002; // seconds; browsers round a seek, which must not land in the chord before
  static LOOP_MARGIN = 0.08; // seconds; a recording that reaches its end stops by itself
  static HIDDEN_TICK_MS = 50; // a hidden tab gets no frames, but its chords must still change
  static HAND_SCROLL_MS = 3000;
  loop = null; // or a start and an end
  #playback;
  #frame;
  #timer;
  #boundaries = this.#allBoundaries();
  #scrolledByHand = new Map(); // by pane, when

  constructor(recording) {
    super();
    this.#playback = recording && !recording.error ? recording : new SilentPlayback();
    for (const type of ["play", "pause"]) recording?.addEventListener(type, () => this.tick());
    recording?.addEventListener("error", () => {
      this.#playback = Object.assign(new SilentPlayback(), { currentTime: recording.currentTime });
      this.tick();
    });
    edits.addEventListener("change", () => this.#keepLoopOnBoundaries());
  }

  // The very end counts as the last chord's.
  get time() {
    return Math.max(0, Math.min(this.#playback.currentTime, data.duration - Player.INSIDE));
  }

  get index() {
    const { time } = this;
    return edits.segments.findIndex((segment) => covers(segment, time));
  }

  get segment() {
    return edits.segments[this.index];
  }

  get isPlaying() {
    return !this.#playback.paused;
  }

  play() {
    if (this.#playback.ended || this.time >= data.duration - Player.INSIDE) this.#playback.currentTime = this.loop?.start ?? 0;
    this.#scrolledByHand.clear();
    this.#playback.play().catch(() => this.tick());
    this.tick();
  }

  pause() {
    this.#playback.pause();
    this.tick();
  }

  // Going outside the loop ends it. `pane` is where the user pointed, and does not scroll away.
  seek(time, pane) {
    if (this.loop && !covers(this.loop, time)) this.loop = null;
    this.#playback.currentTime = Math.max(0, Math.min(time + Player.INSIDE, data.duration));
    this.#scrolledByHand = new Map(pane ? [[pane, performance.now()]] : []);
    this.tick();
  }

  setLoop(passage) {
    this.loop = passage && { start: passage.start, end: passage.end };
    this.tick();
  }

  // Returns a function that tells whether `pane` should scroll with the music, or stay where the user put it.
  watchScrolling(pane) {
    for (const type of ["wheel", "touchmove", "pointerdown"]) {
      pane.addEventListener(type, () => this.#scrolledByHand.set(pane, performance.now()), { passive: true });
    }
    return () => {
      const when = this.#scrolledByHand.get(pane);
      if (this.isPlaying && performance.now() - when > Player.HAND_SCROLL_MS) this.#scrolledByHand.delete(pane);
      return !this.#scrolledByHand.has(pane);
    };
  }

  tick() {
    const [playback, loop] = [this.#playback, this.loop];
    if (loop && this.isPlaying && playback.currentTime >= Math.min(loop.end, data.duration - Player.LOOP_MARGIN)) {
      playback.currentTime = loop.start + Player.INSIDE;
    }
    if (playback.currentTime >= data.duration) playback.pause();
    this.dispatchEvent(new Event("tick"));
    cancelAnimationFrame(this.#frame);
    clearTimeout(this.#timer);
    if (!this.isPlaying) return;
    this.#frame = requestAnimationFrame(() => this.tick());
    this.#timer = setTimeout(() => this.tick(), Player.HIDDEN_TICK_MS);
  }

  #allBoundaries() {
    return new Set(edits.segments.flatMap(({ start, end }) => [start, end]));
  }

  // An end of the loop follows a boundary that was moved, and passes outwards over one that was removed.
  #keepLoopOnBoundaries() {
    const [before, now] = [this.#boundaries, this.#allBoundaries()];
    this.#boundaries = now;
    if (!this.loop) return;
    const added = [...now].filter((time) => !before.has(time));
    const movedTo = added.length === 1 && before.size === now.size ? added[0] : undefined;
    const follow = (side) => {
      const time = this.loop[side];
      return now.has(time) ? time : (movedTo ?? edits.segments.find((each) => covers(each, time))?.[side] ?? time);
    };
    this.loop = { start: follow("start"), end: follow("end") };
  }
}

const player = new Player(document.querySelector("audio"));
// After every script's own listener has redrawn its part.
addEventListener("DOMContentLoaded", () => {
  edits.addEventListener("change", () => player.tick());
  edits.dispatchEvent(new Event("change"));
});
addEventListener("resize", () => player.tick());
