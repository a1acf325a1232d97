// The chords along the time axis. A click or tap goes there; dragging a boundary moves the change.
(() => {
  const DRAG_PIXELS = 4; // less is a click by an unsteady hand
  const [timeline, track, playhead, looped, guide] = ["timeline", "track", "playhead", "looped", "guide"].map(byId);
  const [blocks, overview] = [".blocks", ".overview .strip"].map((selector) => document.querySelector(selector));
  const grips = ["start-grip", "end-grip"].map(byId);
  const isFollowing = player.watchScrolling(timeline);
  const along = (seconds) => `${(100 * seconds) / data.duration}%`;
  const stretch = (part, { start, end }) => Object.assign(part.style, { left: along(start), width: along(end - start) });
  let current = [];
  let isClick = false; // whether the pointer that is down has neither dragged nor scrolled

  function block(segment) {
    const { start, end, label, confidence, edited, uncovered } = segment;
    const symbol = Labels.symbol(label);
    const facts = [symbol, `${start.toFixed(2)} to ${end.toFixed(2)} s`, confidence !== null && percent(confidence), edited && "edited"];
    const style = `${Labels.colour(label)};--sure:${confidence ?? 1};--letter-seconds:${(end - start) / symbol.length}`;
    const made = element("div", { className: "block tinted", title: facts.filter(Boolean).join(", "), style }, element("span", {}, symbol));
    for (const [name, applies] of Object.entries({ edited, uncovered, doubtful: isDoubtful(segment) })) {
      made.classList.toggle(name, Boolean(applies));
    }
    stretch(made, segment);
    return made;
  }

  // Only a mouse drags these: a finger that lands on one means to scroll, and has the grips for dragging.
  function boundary(index) {
    const handle = element("div", { className: "boundary", title: "Drag to move this change" });
    handle.style.left = along(edits.segments[index].start);
    handle.onpointerdown = (down) => down.pointerType === "mouse" && drag(down, index);
    return handle;
  }

  // Moves the boundary before segment `index`. Playback waits, so that the timeline holds still.
  function drag(down, index) {
    if (down.button !== 0 || !down.isPrimary) return;
    const [handle, segment, chosen, wasPlaying] = [down.currentTarget, edits.segments[index], player.index, player.isPlaying];
    const timeAt = ({ clientX }) => edits.clamped(index, segment.start + ((clientX - down.clientX) / track.offsetWidth) * data.duration);
    const finish = () => {
      track.onpointermove = track.onpointerup = track.onpointercancel = null;
      guide.hidden = true;
      if (wasPlaying) player.play();
      else player.tick();
    };
    down.preventDefault();
    player.pause();
    track.setPointerCapture(down.pointerId);
    track.onpointermove = (move) => {
      if (guide.hidden && Math.abs(move.clientX - down.clientX) < DRAG_PIXELS) return;
      isClick = guide.hidden = false;
      guide.style.left = handle.style.left = along(timeAt(move));
    };
    track.onpointercancel = () => {
      draw();
      finish();
    };
    track.onpointerup = (up) => {
      if (!guide.hidden) {
        edits.moveStart(index, timeAt(up));
        const staysChosen = chosen >= 0 && (player.loop || chosen === index - 1);
        player.seek(edits.segments[staysChosen ? chosen : index].start, timeline);
      }
      finish();
    };
  }

  function draw() {
    const { segments } = edits;
    overview.replaceChildren(...segments.map(block));
    blocks.replaceChildren(...segments.map(block), ...segments.slice(1).map((_, k) => boundary(k + 1)));
  }

  function follow() {
    const { time, index, segment, loop } = player;
    const x = (time / data.duration || 0) * track.offsetWidth;
    if (isFollowing()) timeline.scrollLeft = x - timeline.clientWidth / 3;
    playhead.style.translate = `${Math.min(x, track.offsetWidth - playhead.offsetWidth)}px`;
    current = markCurrent(segment ? [blocks.children[index]] : [], current);
    looped.hidden = !loop;
    if (loop) stretch(looped, loop);
    grips.forEach((grip, side) => {
      const after = segment && index + side > 0 && edits.segments[index + side];
      grip.hidden = !after;
      if (after && guide.hidden) grip.style.left = along(after.start);
    });
  }

  grips.forEach((grip, side) => (grip.onpointerdown = (down) => drag(down, player.index + side)));
  // Not "click": that is lost if leaving the chord box redraws the block under the pointer.
  track.addEventListener("pointerdown", ({ button, target }) => (isClick = button === 0 && !grips.includes(target)));
  track.addEventListener("pointerup", ({ clientX }) => {
    const { left, width } = track.getBoundingClientRect();
    if (isClick) player.seek(((clientX - left) / width) * data.duration, timeline);
    isClick = false;
  });
  edits.addEventListener("change", draw);
  player.addEventListener("tick", follow);
  if (data.chroma) drawChroma(byId("chroma"), data.chroma, data.duration);
})();
