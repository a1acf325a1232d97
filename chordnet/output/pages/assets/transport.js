// The chord now and the next, and the controls and keys that move through the song.
(() => {
  const SKIP_SECONDS = 5;
  const RESTART_SECONDS = 0.5; // while playing, Back this soon after a change goes to the chord before
  const LIKELY = 0.05; // the least probability of an alternative that is worth naming
  const [seek, soundChords] = ["seek", "sound-chords"].map(byId);
  const recording = document.querySelector("audio");
  const organ = new Organ();
  let shown = null;

  const upcoming = (segments) => segments.find(({ start }) => start > player.time);
  const isSuspect = (segment) => Boolean(segment && (isDoubtful(segment) || segment.uncovered));
  const doubts = () => edits.segments.filter((segment, k) => isSuspect(segment) && !isSuspect(edits.segments[k - 1]));
  const goTo = (segment) => segment && player.seek(segment.start);

  function detail({ confidence, edited, uncovered, alternatives }) {
    if (edited && confidence === 1) return "edited";
    const others = alternatives.slice(0, 2).filter(([, p]) => p >= LIKELY);
    const parts = [confidence !== null && `${percent(confidence)} sure`, uncovered && "not in the sheet"];
    return [...parts, ...others.map(([label, p]) => `or ${Labels.symbol(label)} ${percent(p)}`)].filter(Boolean).join(" · ");
  }

  function showSymbol(place, segment) {
    place.textContent = segment ? Labels.symbol(segment.label) : "–";
    place.style.cssText = `${Labels.colour(segment?.label ?? "N")};--letters:${place.textContent.length}`;
  }

  function show() {
    const { time, segment, isPlaying } = player;
    const next = upcoming(edits.segments);
    if (!shown || segment !== shown.segment || next !== shown.next) {
      showSymbol(byId("now"), segment);
      showSymbol(byId("next"), next);
      byId("detail").textContent = segment ? detail(segment) : "";
      shown = { segment, next };
    }
    byId("countdown").style.setProperty("--done", segment ? (time - segment.start) / (segment.end - segment.start) : 0);
    byId("clock").textContent = clock(time + Player.INSIDE);
    seek.value = time;
    seek.setAttribute("aria-valuetext", `${clock(time)}, ${byId("now").textContent}`);
    byId("play").setAttribute("aria-label", isPlaying ? "Pause" : "Play");
    // A screen reader should not talk over the music.
    byId("now").setAttribute("aria-live", isPlaying ? "off" : "polite");
    organ.hold(isPlaying && soundChords.checked && segment ? Labels.transpose(segment.label, data.toRecording) : "N");
  }

  function step(direction, bySeconds) {
    const grace = player.isPlaying ? RESTART_SECONDS : 2 * Player.INSIDE;
    if (bySeconds) player.seek(player.time + direction * SKIP_SECONDS);
    else goTo(direction > 0 ? upcoming(edits.segments) : edits.segments.findLast(({ start }) => start < player.time - grace));
  }

  function withoutRecording() {
    soundChords.checked = true;
    showNotice("This browser cannot play the recording, so the page sounds the chords.");
  }

  const toggle = () => (player.isPlaying ? player.pause() : player.play());
  const nextDoubt = () => goTo(upcoming(doubts()) ?? doubts()[0]);
  onKeys(
    {
      " ": toggle,
      arrowleft: ({ shiftKey, target }) => step(-1, shiftKey || target === seek),
      arrowright: ({ shiftKey, target }) => step(1, shiftKey || target === seek),
      home: () => player.seek(0),
      end: () => player.seek(data.duration),
      d: nextDoubt,
      c: () => soundChords.click(),
    },
    { repeating: ["arrowleft", "arrowright"] },
  );
  byId("play").onclick = toggle;
  byId("previous-chord").onclick = () => step(-1, false);
  byId("next-chord").onclick = () => step(1, false);
  byId("next-doubt").onclick = nextDoubt;
  seek.oninput = () => player.seek(Number(seek.value));
  player.addEventListener("tick", show);
  edits.addEventListener("change", () => (byId("next-doubt").disabled = !doubts().length));
  if (recording?.error) withoutRecording();
  else recording?.addEventListener("error", withoutRecording);
})();
