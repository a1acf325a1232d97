// What follows a chord's root, as a Harte quality and degrees; null unless all of it is understood.
// This is `harmony/suffixes.py` in JavaScript, and a test compares the two.
const readSuffix = (() => {
  const anyCase = (word) => word.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
  const MINOR = new RegExp(`^(?:${anyCase("minor|min")}|mi|m(?!aj|a(?!dd|lt|ug))|-)`);
  const PART = new RegExp(
    [
      "(?<gap>[(),/])",
      `(?<major>7(?:M|maj)(?![a-z\\d])|(?:${anyCase("major|maj")}|ma(?!dd)|M|Δ|[j^](?=\\d))(?:7|9|11|13)?)`,
      `(?<dim>${anyCase("dim")}|°|o(?!mit))`,
      "(?<half>ø7?|h7)",
      `(?<sus>${anyCase("sus")}[24]?)`,
      `${anyCase("add")}\\(?(?<add>[#b+-]?(?:11|13|[2469]))`,
      "(?:no|omit)(?<omit>[35])(?:rd|th|d)?",
      "(?<alt>alt)",
      "(?<altered>[#b+-](?:11|13|[59])|b6|#4|5[#b+-](?!\\d)|(?<=[(/,])(?:11|13|9)[#b+-](?!\\d))",
      `(?<aug>${anyCase("aug")}|\\+)`,
      "(?<number>11|13|[245679])",
    ].join("|"),
    "gy",
  );
  const SEVENTH_CHORDS = {
    "maj b7": ["7", "9", "11", "13"],
    "maj 7": ["maj7", "maj9", null, "maj13"],
    "min b7": ["min7", "min9", "min11", "min13"],
    "min 7": ["minmaj7"],
    "dim b7": ["hdim7"],
    "dim bb7": ["dim7"],
  };
  const STACK = ["7", "9", "11", "13"];
  const distinct = (degrees) => [...new Set(degrees)];

  // A major triad, which each part of the suffix changes.
  class Notes {
    third = "maj"; // or min, sus2, sus4; 5 where there is none
    fifth = "5";
    seventh = "";
    height = 0; // indexes STACK: the thirds are stacked up to there
    diminished = false;
    added = [];

    stack(number, seventh) {
      [this.seventh, this.height] = [seventh, STACK.indexOf(number)];
    }

    add(written) {
      const degree = (/[#+]/.test(written) ? "#" : /[b-]/.test(written) ? "b" : "") + written.replace(/\D/g, "");
      if (["#5", "b5"].includes(degree)) this.fifth = degree;
      else this.added.push(degree);
    }

    suspend(degree) {
      if (this.third === "maj") this.third = `sus${degree}`;
      else this.added.push(degree);
    }

    // A bare number, which is `apart` after a bracket or slash. False where it makes no sense.
    number(number, apart) {
      const plain = !this.seventh && !this.added.length;
      if (number === "5") {
        if (apart || !plain || this.third !== "maj" || this.fifth !== "5") return false;
        this.third = "5";
      } else if (number === "7" || (STACK.includes(number) && plain && !apart)) {
        if (this.seventh) return false;
        this.stack(number, this.diminished ? "bb7" : "b7");
      } else if (["2", "4"].includes(number)) this.suspend(number);
      else this.added.push(number);
      return true;
    }

    take(kind, text, apart) {
      if (kind === "number") return this.number(text, apart);
      if (kind === "major") {
        const number = text.replace(/\D/g, "");
        if (number || text === "Δ" || this.third === "min") this.stack(number || "7", "7");
      } else if (kind === "dim") {
        Object.assign(this, { third: "min", fifth: "b5", seventh: this.seventh && "bb7", diminished: true });
      } else if (kind === "half") Object.assign(this, { third: "min", fifth: "b5", seventh: "b7" });
      else if (kind === "sus") this.suspend(text.endsWith("2") ? "2" : "4");
      else if (kind === "omit") this.added.push(`*${text}`);
      else if (kind === "alt") {
        this.seventh = "b7";
        this.added.push("*5", "b9", "#9", "b13");
      } else if (kind !== "gap") this.add(kind === "aug" ? "#5" : text);
      return true;
    }
  }

  // The nearest Harte shorthand, with the rest as degrees.
  function spell(notes) {
    const { third, fifth, seventh } = notes;
    const quality = { "min b5": "dim", "maj #5": "aug" }[`${third} ${fifth}`] ?? third;
    let added = distinct(notes.added).map((degree) => (degree === "*3" && third === "min" ? "*b3" : degree));
    if (quality === third && fifth !== "5") added = ["*5", fifth, ...added];
    const without = (unwanted) => added.filter((degree) => degree !== unwanted);
    if (!seventh) {
      if (quality === "maj" && added.join() === "*3") return { quality: "5", degrees: [] };
      const isSixth = ["maj", "min"].includes(quality) && added.includes("6");
      return isSixth ? { quality: `${quality}6`, degrees: without("6") } : { quality, degrees: added };
    }
    const height = Math.max(notes.height, Number(added.includes("9")));
    const names = (SEVENTH_CHORDS[`${quality} ${seventh}`] ?? []).slice(0, height + 1);
    const named = names.findLastIndex(Boolean);
    if (named >= 0) {
      return { quality: names[named], degrees: distinct([...STACK.slice(named + 1, height + 1), ...without("9")]) };
    }
    const tensions = STACK.slice(1, height + 1).filter((step) => quality !== "sus4" || step !== "11");
    return { quality, degrees: distinct([seventh, ...tensions, ...without("9")]) };
  }

  return (suffix) => {
    const isUnbalanced = suffix.split("(").length !== suffix.split(")").length;
    if (isUnbalanced || /[(,/](?:[),/]|$)|^[),]|[/,]\(|\).*\)\)/.test(suffix)) return null;
    const [notes, seen] = [new Notes(), new Set()];
    let position = suffix.match(MINOR)?.[0].length ?? 0;
    if (position) notes.third = "min";
    PART.lastIndex = position;
    for (const part of suffix.matchAll(PART)) {
      const [kind, text] = Object.entries(part.groups).find(([, found]) => found);
      if (kind !== "gap" && seen.has(part[0])) return null;
      if (!notes.take(kind, text, /[(,/]$/.test(suffix.slice(0, position)))) return null;
      seen.add(part[0]);
      position += part[0].length;
    }
    return position === suffix.length ? spell(notes) : null;
  };
})();
