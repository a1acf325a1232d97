// The sheet, the chart and the list. Whatever has a start and an end is lit in its time, and goes there on a click.
(() => {
  const LEAST_SHARE = 0.25; // of a place's time, which a longer chord must fill to be named there
  const COMFORTABLE = [0.05, 0.7]; // shares of the view's height, between which the lit row needs no scrolling
  const tabs = [...document.querySelectorAll(".tab")];
  const timedIn = (parent, selector) =>
    [...parent.querySelectorAll(`${selector}[data-start]`)].map((part) => {
      return { part, start: Number(part.dataset.start), end: Number(part.dataset.end) };
    });
  const views = tabs.map((tab) => {
    const pane = byId(tab.dataset.view);
    return { tab, pane, parts: timedIn(pane, ""), isFollowing: player.watchScrolling(pane) };
  });
  let view;
  let lit = [];
  let scrolledTo = null;

  function choose(chosen) {
    view = chosen;
    for (const { tab, pane } of views) {
      tab.setAttribute("aria-pressed", pane === view.pane);
      pane.hidden = pane !== view.pane;
    }
    scrolledTo = null;
  }

  // Only the view scrolls, never the window.
  function reveal(row) {
    const [box, frame] = [row, view.pane].map((part) => part.getBoundingClientRect());
    const [top, bottom] = [box.top, box.bottom].map((y) => (y - frame.top) / frame.height);
    if (top >= COMFORTABLE[0] && bottom <= COMFORTABLE[1]) return;
    view.pane.scrollTop += box.top - frame.top - Math.max(0, (frame.height - box.height) / 4);
  }

  function follow() {
    const { time } = player;
    const current = view.parts.filter((each) => covers(each, time));
    lit = markCurrent(current.map(({ part }) => part), lit);
    // In a rest, the row that was last lit.
    const latest = current.at(-1) ?? view.parts.findLast(({ start }) => start <= time) ?? view.parts[0];
    const row = lit.findLast((part) => part.matches(".line")) ?? latest?.part.closest(".line, .measure");
    if (!view.isFollowing()) scrolledTo = null;
    else if (row && row !== scrolledTo) reveal((scrolledTo = row));
  }

  // By bisection, since a long recording has thousands of places to fill after each edit.
  function firstEndingAfter(time, segments) {
    let [low, high] = [0, segments.length];
    while (low < high) {
      const half = Math.floor((low + high) / 2);
      if (segments[half].end > time) high = half;
      else low = half + 1;
    }
    return low;
  }

  function soundingIn(place, segments) {
    const near = segments.slice(firstEndingAfter(place.start, segments), firstEndingAfter(place.end, segments) + 1);
    return near.filter(({ start, end }) => {
      const shared = Math.min(end, place.end) - Math.max(start, place.start);
      return shared > 0 && shared >= Math.min((end - start) / 2, LEAST_SHARE * (place.end - place.start));
    });
  }

  const labelsOf = (segments) => segments.map(({ label }) => label).filter((label, k, all) => label !== all[k - 1]);
  const places = timedIn(document, ".chords").map((place) => {
    return { ...place, made: [...place.part.childNodes], original: labelsOf(soundingIn(place, edits.original)).join(" ") };
  });

  function showEdits() {
    for (const place of places) {
      const segments = soundingIn(place, edits.segments);
      const labels = labelsOf(segments).join(" ");
      const isEdited = labels !== place.original;
      if (labels !== (place.shown ?? place.original)) {
        place.part.replaceChildren(...(isEdited ? labelsOf(segments).map(chordName) : place.made));
      }
      place.shown = labels;
      place.part.style.setProperty("--letters", place.part.textContent.length + place.part.children.length);
      place.part.classList.toggle("edited", isEdited);
      place.part.classList.toggle("doubtful", segments.some(isDoubtful));
    }
  }

  for (const each of views) {
    each.tab.onclick = () => {
      choose(each);
      player.tick();
    };
    each.pane.onclick = ({ target }) => {
      const part = target.closest("[data-start]");
      if (part) player.seek(Number(part.dataset.start), each.pane);
    };
  }
  byId("print").onclick = () => print();
  choose(views[0]);
  player.addEventListener("tick", follow);
  edits.addEventListener("change", showEdits);
  addEventListener("resize", () => (scrolledTo = null));
})();
