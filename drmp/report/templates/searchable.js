// Adds a search box and sorting to the table just above. Without scripts it stays a plain table.
{
  const frame = [...document.querySelectorAll(".searchable")].pop();
  const body = frame.querySelector("tbody");
  const rows = [...body.rows];
  const headings = [...frame.querySelectorAll("th")];

  const search = document.createElement("input");
  search.type = "search";
  search.placeholder = search.ariaLabel = "Search the rows";
  const count = document.createElement("span");
  count.className = "small";
  frame.before(search, count);
  search.addEventListener("input", () => {
    const wanted = search.value.trim().toLowerCase();
    for (const row of rows) {
      row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    count.textContent = wanted ? `${shown} of ${rows.length} rows` : "";
  });

  const words = new Intl.Collator(undefined, { numeric: true });
  const figure = (text) => parseFloat(text.replaceAll(",", "").replace("−", "-"));
  const sortBy = (heading, column) => {
    const direction = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.ariaSort = direction > 0 ? "ascending" : "descending";
    const text = (row) => row.cells[column].textContent;
    rows.sort((one, other) => {
      if (!heading.classList.contains("figure")) return direction * words.compare(text(one), text(other));
      const [a, b] = [figure(text(one)), figure(text(other))];
      // A row without a figure stays last in either direction.
      return isNaN(a) - isNaN(b) || direction * (a - b) || 0;
    });
    for (const row of rows) body.append(row);
  };
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => sortBy(heading, column));
  });
}
