// Filters, orders and pages the table. Only one page of rows is laid out, however many tracks there are.
(() => {
  const byId = (id) => document.getElementById(id);
  const [search, status, reverse] = ["search", "status", "reverse"].map(byId);
  const table = document.querySelector("table");
  const body = table.tBodies[0];
  const pageRows = Number(table.dataset.pageRows);
  const fold = (text) => text.normalize("NFC").toLowerCase();
  const rows = [...body.rows].map((element) => ({ element, text: fold(element.cells[0].textContent) }));
  // Tracks with no confidence come last in both orders.
  const rated = rows.filter(({ element }) => element.querySelector(".meter"));
  const reversedRows = [...rated.toReversed(), ...rows.slice(rated.length)];
  // The view is kept for this tab, so that Back and a track's link both return to it.
  const KEY = `chordnet index v1 ${location.pathname}`;
  let view = { search: "", status: "", reversed: false, first: 0 };

  function show(change) {
    view = { ...view, ...change };
    const wanted = fold(view.search.trim());
    const found = (view.reversed ? reversedRows : rows).filter(
      ({ element, text }) => text.includes(wanted) && (!view.status || element.dataset.status === view.status),
    );
    if (view.first >= found.length) view.first = 0;
    const { first, reversed } = view;
    const shown = found.slice(first, first + pageRows).map(({ element }) => element);
    for (const element of shown) element.hidden = false;
    body.replaceChildren(...shown);
    const [start, end, total] = [first + 1, first + shown.length, found.length].map((n) => n.toLocaleString("en"));
    byId("range").textContent = found.length ? `${start}–${end} of ${total}` : "No track matches";
    byId("previous").disabled = first === 0;
    byId("next").disabled = first + pageRows >= found.length;
    reverse.setAttribute("aria-pressed", reversed);
    document.querySelector("header p").textContent = `The ${reversed ? "most" : "least"} confident tracks come first.`;
    try {
      sessionStorage.setItem(KEY, JSON.stringify(view));
    } catch {
      // A browser that keeps nothing starts from the whole list.
    }
  }

  function restore() {
    try {
      Object.assign(view, JSON.parse(sessionStorage.getItem(KEY)));
    } catch {
      // As above.
    }
    if (![...status.options].some(({ value }) => value === view.status)) view.status = "";
    [search.value, status.value] = [view.search, view.status];
    show({});
  }

  function turn(pages) {
    show({ first: view.first + pages * pageRows });
    table.scrollIntoView();
  }

  search.oninput = status.onchange = () => show({ search: search.value, status: status.value, first: 0 });
  byId("previous").onclick = () => turn(-1);
  byId("next").onclick = () => turn(1);
  reverse.onclick = () => show({ reversed: !view.reversed, first: 0 });
  restore();
})();
