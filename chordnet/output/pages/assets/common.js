// What the scripts of a track's page share. Times are in seconds.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
const percent = (share) => `${Math.round(100 * share)}%`;
const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
const middle = ({ start, end }) => (start + end) / 2;
const covers = ({ start, end }, time) => start <= time && time < end;
const isDoubtful = ({ confidence }) => confidence !== null && confidence < data.doubtfulBelow;

function chordName(label) {
  return element("b", { className: "tinted", style: Labels.colour(label) }, Labels.symbol(label));
}

// Marks `elements` as those now playing, in place of `previous`, and returns them.
function markCurrent(elements, previous) {
  if (elements.length === previous.length && elements.every((each, k) => each === previous[k])) return previous;
  for (const each of previous) each.removeAttribute("aria-current");
  for (const each of elements) each.setAttribute("aria-current", "true");
  return elements;
}

// Runs `actions[key]`, with keys named as in "d", "Shift arrowleft" or "Ctrl z". Only Ctrl S works while typing.
function onKeys(actions, { repeating }) {
  document.addEventListener("keydown", (event) => {
    const { target, ctrlKey, metaKey, altKey, shiftKey } = event;
    const key = event.key.toLowerCase();
    // Some keyboards need AltGr or Option for brackets, and Shift for digits.
    if (altKey && !["[", "]"].includes(key)) return;
    const plain = (ctrlKey || metaKey) && !altKey ? `Ctrl ${key}` : key;
    const name = shiftKey && `Shift ${plain}` in actions ? `Shift ${plain}` : plain;
    if (!Object.hasOwn(actions, name) || (target.matches("[type=text]") && name !== "Ctrl s")) return;
    if (key === " " && target.matches("button, [type=checkbox]")) return;
    event.preventDefault();
    if (!event.repeat || repeating.includes(plain)) actions[name](event);
  });
}

// After a click on a control, the space bar should still play.
document.addEventListener("click", ({ target, detail }) => {
  if (detail) setTimeout(() => target.closest("button, label")?.contains(document.activeElement) && document.activeElement.blur());
});

// A line above the page, with a button for each of `choices`. Any of them closes it.
function showNotice(text, choices = { OK: () => {} }) {
  const notice = element("p", { className: "notice", role: "status" }, element("span", {}, text));
  for (const [name, action] of Object.entries(choices)) {
    const onclick = () => {
      notice.remove();
      action();
    };
    notice.append(element("button", { onclick }, name));
  }
  document.querySelector("main").before(notice);
}
