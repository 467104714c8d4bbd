"use strict";
for (const heading of document.querySelectorAll(".sortable th")) {
  heading.addEventListener("click", () => {
    const table = heading.closest("table");
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    table.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");

    const number = (text) => Number(text.replace("−", "-"));
    const compare = heading.classList.contains("text")
      ? new Intl.Collator("en", { numeric: true }).compare
      : (a, b) => number(a) - number(b);
    const rows = Array.from(table.tBodies[0].rows, (row) => ({ row, key: row.cells[heading.cellIndex].textContent.trim() }));
    // Empty cells go last in either direction.
    rows.sort((a, b) => (a.key === "") - (b.key === "") || sign * compare(a.key, b.key));
    table.tBodies[0].replaceChildren(...rows.map(({ row }) => row));
  });
}
