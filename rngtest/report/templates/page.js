for (const table of document.querySelectorAll("table.sortable")) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headings.forEach(other => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const rows = [...table.tBodies[0].rows].sort((first, second) => {
      const a = first.cells[column], b = second.cells[column];
      if (a.dataset.key === undefined) {
        return sign * a.textContent.localeCompare(b.textContent, "en", {numeric: true});
      }
      // Rows with no number stay at the bottom either way.
      return !a.dataset.key - !b.dataset.key || sign * (a.dataset.key - b.dataset.key);
    });
    table.tBodies[0].append(...rows);
  }));
}

// Not every browser lets a style sheet open what is folded.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach(details => { details.open = true; });
});
addEventListener("afterprint", () => folded.forEach(details => { details.open = false; }));
