// Filters and pages the table. Only one page of rows is laid out, however many tracks there are.
(() => {
  const byId = (id) => document.getElementById(id);
  const table = document.querySelector("table");
  const body = table.tBodies[0];
  const pageRows = Number(table.dataset.pageRows);
  const fold = (text) => text.normalize("NFC").toLowerCase();
  const rows = [...body.rows].map((element) => ({ element, text: fold(element.cells[0].textContent) }));
  let first = 0;

  function show(from) {
    const [wanted, status] = [fold(byId("search").value.trim()), byId("status").value];
    const found = rows.filter(
      ({ element, text }) => text.includes(wanted) && (!status || element.dataset.status === status),
    );
    const shown = found.slice(from, from + pageRows).map(({ element }) => element);
    for (const element of shown) element.hidden = false;
    body.replaceChildren(...shown);
    first = from;
    const [start, end, total] = [from + 1, from + shown.length, found.length].map((n) => n.toLocaleString("en"));
    byId("range").textContent = found.length ? `${start}–${end} of ${total}` : "No track matches";
    byId("previous").disabled = from === 0;
    byId("next").disabled = from + pageRows >= found.length;
  }

  function turn(pages) {
    show(first + pages * pageRows);
    table.scrollIntoView();
  }

  byId("search").oninput = byId("status").onchange = () => show(0);
  byId("previous").onclick = () => turn(-1);
  byId("next").onclick = () => turn(1);
  byId("reverse").onclick = ({ target }) => {
    target.setAttribute("aria-pressed", target.getAttribute("aria-pressed") === "false");
    rows.reverse();
    show(0);
  };
  show(0);
})();
