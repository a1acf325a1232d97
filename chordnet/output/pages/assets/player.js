// Shows the playback's time in every part of the page, and moves it on clicks and keys.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

const player = (() => {
  const { duration, chroma } = data;
  const [timeline, track, sheet, soundChords] = ["timeline", "track", "sheet", "sound-chords"].map(byId);
  const recording = document.querySelector("audio");
  const organ = new Organ();
  const SKIP_SECONDS = 5;
  const INSIDE = 0.002; // browsers round a seek, which must not land in the chord before
  const LOOP_MARGIN = 0.08; // seconds; a recording that reaches its end stops by itself
  const HAND_SCROLL_MS = 3000;
  let playback = recording ?? new SilentPlayback();
  let segments = data.segments;
  let shown, frame, timer, loop, words;
  let scrolledByHand = -Infinity;

  // The sheet keeps the times that the page was made with, whatever is edited.
  const marks = data.segments.map(() => []);
  for (const element of document.querySelectorAll("[data-segments]")) {
    for (const index of element.dataset.segments.split(" ")) marks[index].push(element);
  }

  const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
  const after = (time) => segments.find((segment) => segment.start > time);
  const following = () => performance.now() - scrolledByHand > HAND_SCROLL_MS;

  function indexAt(time, among = segments) {
    return among.findIndex(({ start, end }) => start <= time && (time < end || end >= duration - INSIDE));
  }

  function showSymbol(element, segment) {
    element.textContent = segment?.symbol ?? "–";
    element.style.cssText = `${segment?.style ?? "--vivid:0"};--letters:${element.textContent.length}`;
  }

  function showChord(index, next) {
    const blocks = track.querySelector(".blocks").children;
    blocks[shown?.index]?.removeAttribute("aria-current");
    blocks[index]?.setAttribute("aria-current", "true");
    showSymbol(byId("now"), segments[index]);
    showSymbol(byId("next"), next);
    byId("detail").textContent = segments[index]?.detail ?? "";
    shown = { index, next };
    dispatchEvent(new Event("chordchange"));
  }

  function showWords(elements) {
    for (const element of words ?? []) element.removeAttribute("aria-current");
    for (const element of elements ?? []) element.setAttribute("aria-current", "true");
    if (elements?.length && following()) {
      const top = elements[0].getBoundingClientRect().top;
      sheet.scrollTop += top - sheet.getBoundingClientRect().top - sheet.clientHeight / 3;
    }
    words = elements;
  }

  function update({ scroll = true } = {}) {
    if (loop && !playback.paused && playback.currentTime >= Math.min(loop.end, duration - LOOP_MARGIN)) {
      playback.currentTime = loop.start + INSIDE;
    }
    const time = Math.min(playback.currentTime, duration);
    if (time >= duration) playback.pause();
    const [index, next] = [indexAt(time), after(time)];
    const segment = segments[index];
    if (index !== shown?.index || next !== shown?.next) showChord(index, next);
    if (marks[indexAt(time, data.segments)] !== words) showWords(marks[indexAt(time, data.segments)]);
    const x = (time / duration || 0) * track.offsetWidth;
    byId("playhead").style.translate = `${Math.min(x, track.offsetWidth - 2)}px`;
    if (scroll && following()) timeline.scrollLeft = x - timeline.clientWidth / 3;
    byId("countdown").style.setProperty("--done", segment ? (time - segment.start) / (segment.end - segment.start) : 0);
    byId("clock").textContent = clock(time);
    byId("seek").value = time;
    byId("seek").setAttribute("aria-valuetext", `${clock(time)}, ${byId("now").textContent}`);
    byId("play").setAttribute("aria-label", playback.paused ? "Play" : "Pause");
    // A screen reader should not talk over the music.
    byId("now").setAttribute("aria-live", playback.paused ? "polite" : "off");
    organ.hold(!playback.paused && soundChords.checked ? segment?.notes : undefined);
    cancelAnimationFrame(frame);
    clearTimeout(timer);
    if (!playback.paused) {
      frame = requestAnimationFrame(() => update());
      timer = setTimeout(update, 50); // a hidden tab gets no frames, but its chords must still change
    }
  }

  function seek(time, options) {
    playback.currentTime = Math.max(0, Math.min(time, duration));
    scrolledByHand = -Infinity;
    update(options);
  }

  function seekTo(segment) {
    if (segment) seek(segment.start + INSIDE);
  }

  function toggle() {
    if (!playback.paused) playback.pause();
    else {
      if (playback.ended || playback.currentTime >= duration - INSIDE) playback.currentTime = 0;
      playback.play().catch(() => update());
    }
    update();
  }

  function step(direction, bySeconds) {
    const time = playback.currentTime;
    const grace = playback.paused ? 2 * INSIDE : 0.5;
    if (bySeconds) seek(time + direction * SKIP_SECONDS);
    else seekTo(direction > 0 ? after(time) : segments.findLast(({ start }) => start < time - grace));
  }

  function nextDoubt() {
    const stretches = segments.filter((segment, index) => segment.suspect && !segments[index - 1]?.suspect);
    seekTo(stretches.find(({ start }) => start > playback.currentTime) ?? stretches[0]);
  }

  function withoutRecording() {
    playback = new SilentPlayback();
    soundChords.checked = true;
    byId("notice").textContent = "This browser cannot play the recording";
    update();
  }

  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || target.matches("[type=text]")) return;
    if (key === " " && target.matches("button, [type=checkbox]")) return;
    const bySeconds = event.shiftKey || target === byId("seek");
    const action = {
      " ": () => event.repeat || toggle(),
      arrowleft: () => step(-1, bySeconds),
      arrowright: () => step(1, bySeconds),
      home: () => seek(0),
      end: () => seek(duration),
      d: nextDoubt,
      c: () => soundChords.click(),
    }[key.toLowerCase()];
    if (!action) return;
    event.preventDefault();
    action();
  });
  byId("play").onclick = toggle;
  byId("seek").oninput = ({ target }) => seek(Number(target.value));
  // After a click, the space bar should still play.
  soundChords.parentElement.onpointerup = () => setTimeout(() => soundChords.blur());
  track.onclick = ({ clientX, target }) => {
    if (target.matches(".boundary")) return;
    const { left, width } = track.getBoundingClientRect();
    seek(((clientX - left) / width) * duration, { scroll: false });
  };
  sheet?.addEventListener("click", ({ target }) => {
    seekTo(data.segments[parseInt(target.closest("[data-segments]")?.dataset.segments)]);
  });
  for (const type of ["wheel", "touchmove", "pointerdown"]) {
    for (const pane of [timeline, sheet]) {
      pane?.addEventListener(type, () => (scrolledByHand = performance.now()), { passive: true });
    }
  }
  for (const type of ["play", "pause"]) recording?.addEventListener(type, () => update());
  recording?.addEventListener("seeked", () => update({ scroll: false }));
  recording?.addEventListener("error", withoutRecording);
  addEventListener("resize", () => update());

  if (chroma) drawChroma(byId("chroma"), chroma, duration);
  if (recording?.error) withoutRecording();
  else update();

  return {
    index: () => indexAt(Math.min(playback.currentTime, duration)),
    time: () => playback.currentTime,
    seekTo,
    pause() {
      playback.pause();
      update({ scroll: false });
    },
    // `passage` has a start and an end, or is null.
    setLoop(passage) {
      loop = passage;
    },
    show(edited) {
      [segments, shown] = [edited, undefined];
      update({ scroll: false });
    },
  };
})();
