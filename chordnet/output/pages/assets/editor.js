// The Mend panel: edits the chord under the playhead, and saves the labels.
(() => {
  const NUDGE_SECONDS = 0.05;
  const typed = byId("typed");
  const choices = [...byId("alternatives").children];
  let typedFor; // the chord at which typing began
  let pressedAt; // the chord at which a button went down; the music may have moved on when it comes up
  let shown = null;

  const indexOf = (segment) => (segment ? edits.segments.findIndex((each) => covers(each, middle(segment))) : -1);

  function showChord() {
    const { segment } = player;
    byId("loop").setAttribute("aria-pressed", Boolean(player.loop));
    if (segment === shown) return;
    shown = segment;
    byId("chosen").textContent = segment ? `${Labels.symbol(segment.label)}, ${segment.start.toFixed(2)} to ${segment.end.toFixed(2)} s` : "";
    choices.forEach((button, number) => {
      const [label] = segment?.alternatives[number] ?? [];
      Object.assign(button, { disabled: !label, textContent: label ? Labels.symbol(label) : "", style: Labels.colour(label ?? "N") });
    });
    for (const id of ["typed", "confirm", "split", "loop", "loop-more"]) byId(id).disabled = !segment;
    for (const id of ["earlier", "later"]) byId(id).disabled = player.index < 1;
    byId("merge").disabled = !segment || segment === edits.segments.at(-1);
  }

  function showHistory() {
    byId("undo").disabled = !edits.canUndo;
    byId("redo").disabled = !edits.canRedo;
    byId("start-over").disabled = !edits.count;
    const unsaved = edits.store.isKeeping ? "not saved" : "not saved, and this browser will not keep them";
    byId("saved").textContent = edits.count ? `${edits.count} edited, ${edits.isSaved ? "saved" : unsaved}` : "";
    shown = null;
  }

  function showTypo(text) {
    byId("typo").textContent = text;
    typed.setAttribute("aria-invalid", Boolean(text));
  }

  // Applies what is in the box. False if that is no chord, in which case it stays there.
  function applyTyped() {
    const text = typed.value.trim();
    const label = text && readLabel(text);
    if (text && !label) {
      showTypo(`“${text}” is not a chord. Try Am7, Bb/D or N.C.`);
      return false;
    }
    typed.value = "";
    showTypo("");
    if (label && indexOf(typedFor) >= 0) edits.relabel(indexOf(typedFor), label);
    return true;
  }

  function save(suffix) {
    if (!applyTyped()) {
      player.seek(typedFor.start);
      return typed.focus();
    }
    edits.refresh();
    const rows = edits.segments.map(({ start, end, label, confidence, edited = false }) => {
      // The page may show shapes for a capo or another key, but a file of labels must match the recording.
      return { start, end, label: Labels.transpose(label, data.toRecording), confidence, alternatives: [], edited };
    });
    const text =
      suffix === "json"
        ? `${JSON.stringify({ ...data.header, segments: rows }, null, 2)}\n`
        : rows.map(({ start, end, label }) => `${start.toFixed(3)}\t${end.toFixed(3)}\t${label}\n`).join("");
    const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
    element("a", { href, download: `${data.song.savedName}.${suffix}` }).click();
    edits.markSaved();
  }

  function nudge(index, direction) {
    edits.moveStart(index, edits.segments[index].start + direction * NUDGE_SECONDS);
    player.seek(edits.segments[index].start);
  }

  function loopMore(index) {
    const { start, end } = player.loop ?? edits.segments[index];
    player.setLoop({ start, end: edits.segments.find((segment) => segment.end > end)?.end ?? end });
  }

  function startOver() {
    if (confirm(`Start over, and drop the edits to ${counted(edits.count, "chord")}? Undo brings them back.`)) edits.startOver();
  }

  // `edit` gets the chord's index, and the chord as the user saw it.
  const onChord = (edit) => (event) => {
    const segment = event.type === "click" && event.detail ? pressedAt : player.segment;
    applyTyped();
    if (indexOf(segment) >= 0) edit(indexOf(segment), segment);
  };
  const choose = (number) => onChord((index, { alternatives }) => alternatives[number] && edits.relabel(index, alternatives[number][0]));
  const actions = {
    confirm: onChord((index) => edits.relabel(index, edits.segments[index].label)),
    earlier: onChord((index) => nudge(index, -1)),
    later: onChord((index) => nudge(index, 1)),
    split: onChord((index) => edits.split(index, player.time)),
    merge: onChord((index) => edits.merge(index)),
    loop: onChord((index) => player.setLoop(player.loop ? null : edits.segments[index])),
    "loop-more": onChord(loopMore),
    undo: () => edits.undo(),
    redo: () => edits.redo(),
    "start-over": startOver,
    "save-json": () => save("json"),
    "save-lab": () => save("lab"),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
  choices.forEach((button, number) => (button.onclick = choose(number)));
  document.querySelector(".editor").addEventListener("pointerdown", () => (pressedAt = player.segment));
  onKeys(
    {
      ...Object.fromEntries(choices.map((_, number) => [number + 1, choose(number)])),
      e: () => typed.focus(),
      r: actions.confirm,
      "[": actions.earlier,
      "]": actions.later,
      s: actions.split,
      m: actions.merge,
      l: actions.loop,
      "Shift l": actions["loop-more"],
      "Ctrl z": actions.undo,
      "Shift Ctrl z": actions.redo,
      "Ctrl y": actions.redo,
      "Ctrl s": actions["save-json"],
    },
    { repeating: ["[", "]", "Ctrl z", "Ctrl y"] },
  );

  typed.onfocus = () => {
    player.pause();
    typedFor = player.segment;
  };
  typed.oninput = () => {
    // Some phones leave the focus in the box while the user taps another chord.
    if (typed.value.length <= 1) typedFor = player.segment;
    showTypo("");
  };
  // Leaving the box applies it, as in a spreadsheet. A glance at another window is not leaving it.
  typed.onblur = () => document.activeElement === typed || applyTyped();
  typed.onkeydown = ({ key, isComposing }) => {
    if (isComposing || !["Enter", "Escape"].includes(key)) return;
    if (key === "Escape") typed.value = "";
    if (applyTyped()) byId("timeline").focus({ preventScroll: true });
  };

  player.addEventListener("tick", showChord);
  edits.addEventListener("change", showHistory);
  for (const type of ["storage", "focus", "pageshow"]) addEventListener(type, () => edits.refresh());
  addEventListener("beforeunload", (event) => {
    if (!edits.isSaved || typed.value.trim()) event.preventDefault();
  });

  const similar = edits.isNew && edits.store.findSimilar();
  if (similar) {
    const origin = similar.name ? `“${similar.album}/${similar.name}”` : "an earlier page";
    showNotice(`This browser keeps edits from ${origin}, which may be the same recording.`, {
      "Copy them here": () => edits.copy(similar),
      No: () => edits.keep(),
    });
  } else if (edits.isRealigned && edits.count) {
    const text = `The chords have changed since you mended this song. Your edits, underlined in green, lie over the new ones.`;
    showNotice(text, { OK: () => edits.keep() });
  }
})();
