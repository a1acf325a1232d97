// Mends the chord under the playhead, by mouse and keyboard, and saves the labels.
(() => {
  const { name, key, toRecording, suffixes, header } = data.editor;
  const symbols = new Symbols(suffixes, toRecording);
  const edits = new Edits(data.segments, key);
  const [track, typed] = ["track", "typed"].map(byId);
  const strips = [".blocks", ".overview .strip"].map((selector) => document.querySelector(selector));
  const NUDGE_SECONDS = 0.05;
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const percent = (seconds) => `${(100 * seconds) / data.duration}%`;
  const looped = track.appendChild(element("div", { id: "looped", hidden: true }));
  let loop = null;

  // Segments that were never touched keep the blocks that the page came with.
  const madeBlocks = strips.map((strip) => new Map(data.segments.map(({ start }, k) => [start, strip.children[k]])));

  function block(segment, stripNumber) {
    const made = !segment.edited && madeBlocks[stripNumber].get(segment.start);
    if (made) return made;
    const { start, end, symbol, style } = segment;
    const mended = element("div", { className: "block tinted edited", title: `${symbol}, edited` });
    mended.append(element("span", { textContent: symbol }));
    mended.style.cssText = `${style};--letter-seconds:${(end - start) / symbol.length}`;
    Object.assign(mended.style, { left: percent(start), width: percent(end - start) });
    return mended;
  }

  function boundary(index) {
    const handle = element("div", { className: "boundary", title: "Drag to move this change" });
    handle.style.left = percent(edits.segments[index].start);
    handle.onpointerdown = (down) => {
      const timeAt = ({ clientX }) =>
        edits.clamped(index, edits.segments[index].start + ((clientX - down.clientX) / track.offsetWidth) * data.duration);
      down.preventDefault();
      player.pause();
      handle.setPointerCapture(down.pointerId);
      handle.classList.add("held");
      handle.onpointermove = (move) => (handle.style.left = percent(timeAt(move)));
      handle.onpointercancel = render;
      handle.onpointerup = (up) => {
        if (Math.abs(up.clientX - down.clientX) > 1) edits.moveStart(index, timeAt(up));
        render();
        player.seekTo(edits.segments[index]);
      };
    };
    return handle;
  }

  function render() {
    const { segments } = edits;
    strips[0].querySelector("[aria-current]")?.removeAttribute("aria-current");
    strips.forEach((strip, number) => strip.replaceChildren(...segments.map((segment) => block(segment, number))));
    strips[0].append(...segments.slice(1).map((_, k) => boundary(k + 1)));
    byId("undo").disabled = edits.done.length < 2;
    byId("redo").disabled = !edits.undone.length;
    byId("start-over").disabled = segments === edits.original;
    const count = segments.filter((segment) => segment.edited).length;
    const kept = edits.store() ? "" : "; this browser will not keep them over a reload";
    byId("saved").textContent = count ? `${count} edited, ${edits.isSaved ? "saved" : `not saved${kept}`}` : "";
    player.show(segments);
  }

  function showChoices() {
    const segment = edits.segments[player.index()];
    const choices = (segment?.alternatives ?? []).map((label) => symbols.read(label)).filter(Boolean);
    const hadFocus = byId("alternatives").contains(document.activeElement);
    byId("chosen").textContent = segment ? `${segment.symbol}, ${segment.start.toFixed(2)} to ${segment.end.toFixed(2)} s` : "";
    byId("alternatives").replaceChildren(
      ...choices.map((chord) => {
        const onclick = mend((index) => edits.relabel(index, chord));
        return element("button", { className: "tinted", textContent: chord.symbol, style: chord.style, onclick });
      }),
    );
    if (hadFocus) byId("timeline").focus({ preventScroll: true });
    for (const id of ["typed", "split", "loop"]) byId(id).disabled = !segment;
    byId("merge").disabled = !segment || segment === edits.segments.at(-1);
  }

  // An action that edits the segment under the playhead.
  const mend = (edit) => () => {
    if (player.index() < 0) return;
    edit(player.index());
    render();
  };
  const thenRender = (change) => () => (change(), render());
  const nudge = (direction) =>
    mend((index) => {
      edits.moveStart(index, edits.segments[index].start + direction * NUDGE_SECONDS);
      player.seekTo(edits.segments[index]);
    });

  function setLoop(passage) {
    loop = passage;
    player.setLoop(loop);
    byId("loop").setAttribute("aria-pressed", Boolean(loop));
    looped.hidden = !loop;
    if (loop) Object.assign(looped.style, { left: percent(loop.start), width: percent(loop.end - loop.start) });
  }

  function loopMore() {
    const { start, end } = loop ?? edits.segments[player.index()] ?? {};
    if (end) setLoop({ start, end: edits.segments.find((segment) => segment.end > end)?.end ?? end });
  }

  function save(suffix) {
    const rows = edits.segments.map(({ start, end, label, confidence, edited }) => {
      return { start, end, label: symbols.sounding(label), confidence, alternatives: [], edited: Boolean(edited) };
    });
    const text =
      suffix === "json"
        ? `${JSON.stringify({ ...header, segments: rows }, null, 2)}\n`
        : rows.map(({ start, end, label }) => `${start.toFixed(3)}\t${end.toFixed(3)}\t${label}\n`).join("");
    const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
    element("a", { href, download: `${name}.${suffix}` }).click();
    edits.saved = edits.segments;
    render();
  }

  function showTypo(text) {
    byId("typo").textContent = text;
    typed.setAttribute("aria-invalid", Boolean(text));
  }

  typed.onfocus = () => player.pause();
  typed.oninput = () => showTypo("");
  typed.onkeydown = (event) => {
    if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
    if (event.key === "Enter" && typed.value.trim()) {
      const chord = symbols.read(typed.value);
      if (!chord) return showTypo(`“${typed.value}” is not a chord. Try Am7, Bb/D or N.C.`);
      mend((index) => edits.relabel(index, chord))();
    }
    typed.value = "";
    showTypo("");
    byId("timeline").focus({ preventScroll: true });
  };

  const actions = {
    split: mend((index) => edits.split(index, player.time())),
    merge: mend((index) => edits.merge(index)),
    loop: () => setLoop(loop ? null : (edits.segments[player.index()] ?? null)),
    "loop-more": loopMore,
    undo: thenRender(() => edits.undo()),
    redo: thenRender(() => edits.redo()),
    "start-over": thenRender(() => edits.startOver()),
    "save-json": () => save("json"),
    "save-lab": () => save("lab"),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
  // After a click, the space bar should still play.
  document.querySelector(".editor").addEventListener("click", ({ target, detail }) => {
    if (detail && target.matches("button")) byId("timeline").focus({ preventScroll: true });
  });

  document.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    // Some keyboards need AltGr or Option for brackets.
    const brackets = { "[": nudge(-1), "]": nudge(1) };
    const commands = { z: event.shiftKey ? actions.redo : actions.undo, y: actions.redo, s: actions["save-json"] };
    const letters = { e: () => typed.focus(), s: actions.split, m: actions.merge, l: event.shiftKey ? loopMore : actions.loop };
    for (const number of [1, 2, 3]) letters[number] = () => byId("alternatives").children[number - 1]?.click();
    const keys = event.altKey ? brackets : event.ctrlKey || event.metaKey ? commands : { ...letters, ...brackets };
    if (!keys[key] || (event.target === typed && keys[key] !== actions["save-json"])) return;
    event.preventDefault();
    keys[key]();
  });
  addEventListener("chordchange", showChoices);
  addEventListener("beforeunload", (event) => edits.isSaved || event.preventDefault());
  render();
})();
