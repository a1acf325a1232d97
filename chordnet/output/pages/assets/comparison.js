document.getElementById("zoom").oninput = ({ target }) => document.body.style.setProperty("--zoom", target.value);

// A heading sorts the tracks by its column, and a second click reverses them. Cells with no figure stay last.
const songs = document.getElementById("songs");
const headings = [...songs.tHead.rows[0].cells];
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

headings.forEach((heading, column) => {
  heading.onclick = () => {
    const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headings.forEach((each) => each.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    const keyed = [...songs.tBodies[0].rows].map((row) => {
      const cell = row.cells[column];
      return { row, key: column ? Number(cell.dataset.value) : cell.textContent };
    });
    const isBlank = ({ key }) => Number.isNaN(key);
    keyed.sort((a, b) => isBlank(a) - isBlank(b) || direction * (column ? a.key - b.key : byName(a.key, b.key)) || 0);
    const body = document.createElement("tbody");
    for (const { row } of keyed) body.append(row);
    songs.tBodies[0].replaceWith(body);
    songs.parentElement.scrollTop = 0;
  };
});
