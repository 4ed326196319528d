// For small screens: a figure opens at its full size, and a wide table keeps its keys in view (see book.css).
addEventListener("load", () => {
  for (const image of document.querySelectorAll("article img")) {
    const link = Object.assign(document.createElement("a"), { href: image.src, className: "enlarge", title: "Enlarge" });
    image.replaceWith(link);
    link.append(image);
  }
  const tables = [...document.querySelectorAll(".cell_output table")];
  for (const caption of tables.map((table) => table.caption).filter(Boolean)) {
    const text = document.createElement("span");
    text.append(...caption.childNodes);
    caption.append(text);
  }
  const resized = new ResizeObserver((changes) => changes.forEach((change) => holdKeys(change.target)));
  tables.forEach((table) => resized.observe(table));
});

// The keys are the headings that begin a row, or else its first cell. They may take half of the screen.
function holdKeys(table) {
  const first = [...(table.tBodies[0]?.rows[0]?.cells ?? [])];
  const cells = [...table.querySelectorAll("th, td")];
  cells.forEach((cell) => cell.classList.remove("key")); // so that each is measured in its own place
  const edge = table.getBoundingClientRect().left;
  const keys = first.filter((cell, at) => at === 0 || cell.localName === "th");
  const end = Math.min(keys.at(-1)?.getBoundingClientRect().right - edge, innerWidth / 2) + 1;
  for (const [cell, box] of cells.map((cell) => [cell, cell.getBoundingClientRect()])) {
    if (box.right - edge > end) continue;
    cell.style.left = `${box.left - edge}px`;
    cell.classList.add("key");
  }
}
