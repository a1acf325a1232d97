// A song's chords on a timeline that follows its player.

const SUFFIXES = { maj: "", min: "m" };
const element = (id) => document.getElementById(id);
const [player, track, overview, scroller] = ["player", "track", "overview", "timeline"].map(element);
let segments = [];

/** A Harte label as musicians write it: F#:min is F♯m. */
function symbol(label) {
  const [root, quality] = label.split(":");
  return quality ? root.replaceAll("#", "♯").replaceAll("b", "♭") + (SUFFIXES[quality] ?? quality) : "N.C.";
}

/** Each root has its hue. Those a fifth apart, which often follow each other, differ most. */
function tint(target, segment) {
  target.style.setProperty("--hue", segment ? ((segment.chord % 12) * 30 + 130) % 360 : 0);
  target.style.setProperty("--chroma", !segment || segment.label === "N" ? 0 : 0.1);
}

function block(segment, named) {
  const made = Object.assign(document.createElement("div"), { className: "block" });
  const duration = segments.at(-1).end;
  made.style.left = `${(100 * segment.start) / duration}%`;
  made.style.width = `${(100 * (segment.end - segment.start)) / duration}%`;
  made.title = symbol(segment.label);
  if (named) made.append(Object.assign(document.createElement("span"), { textContent: made.title }));
  tint(made, segment);
  return made;
}

function follow() {
  const played = Math.min(player.currentTime / segments.at(-1).end, 1);
  const place = segments.findLastIndex(({ start }) => start <= player.currentTime);
  for (const [id, segment] of Object.entries({ now: segments[place], next: segments[place + 1] })) {
    element(id).textContent = segment ? symbol(segment.label) : "";
    tint(element(id), segment);
  }
  for (const strip of [track, overview]) strip.style.setProperty("--played", played);
  scroller.scrollLeft = played * track.offsetWidth - scroller.clientWidth / 3;
}

function replaceUrl(target, property, blob) {
  URL.revokeObjectURL(target[property]);
  target[property] = URL.createObjectURL(blob);
}

export function showChords(song, found, warning) {
  segments = found;
  const rows = segments.map(({ start, end, label }) => `${start.toFixed(3)}\t${end.toFixed(3)}\t${label}\n`);
  replaceUrl(element("save"), "href", new Blob(rows));
  replaceUrl(player, "src", song);
  element("save").download = `${song.name.replace(/\.\w+$/, "")}.lab`;
  element("title").textContent = song.name;
  element("warning").textContent = warning;
  track.style.setProperty("--seconds", segments.at(-1).end);
  track.replaceChildren(...segments.map((segment) => block(segment, true)));
  overview.replaceChildren(...segments.map((segment) => block(segment, false)));
  element("result").hidden = false;
  follow();
}

export function hideChords() {
  player.pause();
  element("result").hidden = true;
}

for (const strip of [track, overview]) {
  strip.onclick = ({ clientX }) => {
    const { left, width } = strip.getBoundingClientRect();
    player.currentTime = ((clientX - left) / width) * segments.at(-1).end;
  };
}
player.ontimeupdate = follow;
// `timeupdate` comes only a few times a second, too seldom for smooth movement.
player.onplay = function everyFrame() {
  follow();
  if (!player.paused) requestAnimationFrame(everyFrame);
};
