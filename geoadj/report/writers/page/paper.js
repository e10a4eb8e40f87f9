// Before printing: narrows the tables that are too wide, breaks the pages, and gives the contents their numbers.
// Browsers cannot say on which page a heading falls, so the breaks are set here, for a page that fits A4 and Letter.
const PAGE_HEIGHT = 243 * 96 / 25.4;  // pixels: Letter less its margins, and a little for rounding
const SHORT_TABLE = PAGE_HEIGHT / 3;  // one that is no higher is kept on one page
const FEW_ROWS = 4;  // the least that a page holds of a table
const LEGIBLE = 7.5 / 6.6;  // the usual size of a table's type, over the smallest that is chosen freely
const SAFELY = 0.98;  // since the width of text is not quite in proportion to its size
const paper = document.getElementById("paper");

// Smaller type: a little, to keep each row on one line; and as much as it takes to keep the table on the page.
function narrow(table) {
  function shrink(most) {
    const over = Math.min(table.offsetWidth / document.body.clientWidth, most);
    if (over > 1) table.style.fontSize = `${SAFELY * parseFloat(getComputedStyle(table).fontSize) / over}px`;
  }
  table.tBodies[0].style.whiteSpace = "nowrap";
  shrink(LEGIBLE);
  table.tBodies[0].style.whiteSpace = "";
  shrink(Infinity);
}

// What no page may split: its extent, the element that opens it, and the head that a new page repeats above it.
function* blocks() {
  const extent = (first, last, head = 0) =>
    ({first, head, top: first.getBoundingClientRect().top, bottom: last.getBoundingClientRect().bottom});
  for (const part of document.querySelectorAll("header > :not(ul), header li:not(nav li)")) yield extent(part, part);
  for (const section of document.querySelectorAll("section")) {
    const opening = section.previousElementSibling?.matches("h2") || !section.previousElementSibling;
    const first = opening ? section.parentElement : section, table = section.querySelector("table");
    const splits = table && section.offsetHeight > SHORT_TABLE;
    const rows = splits ? [...table.tBodies[0].rows] : [], head = table?.tHead.offsetHeight;
    // The title stays with the first few rows, and the note with the last few.
    const starts = rows.slice(FEW_ROWS, 1 - FEW_ROWS), ends = [...starts.map(row => row.previousElementSibling), section];
    yield {...extent(first, ends[0]), section};
    for (const [at, row] of starts.entries()) yield extent(row, ends[at + 1], head);
  }
}

function paginate() {
  const all = [...blocks()], pages = new Map();
  if (all.some(block => block.bottom - block.top + block.head > PAGE_HEIGHT)) return;  // the browser must split it
  let page = 1, top = document.body.getBoundingClientRect().top;
  const breaks = all.filter(block => {
    const breaking = getComputedStyle(block.first).breakBefore === "page" || block.bottom - top > PAGE_HEIGHT;
    if (breaking) [page, top] = [page + 1, block.top - block.head];
    if (block.section) pages.set(`#${block.section.id}`, page);
    return breaking;
  });
  for (const block of breaks) block.first.classList.add("new-page");
  for (const link of document.querySelectorAll("nav a")) link.dataset.page = pages.get(link.hash);
}

addEventListener("beforeprint", () => {
  paper.media = "all";
  document.querySelectorAll("table").forEach(narrow);
  paginate();
  paper.media = "print";
});
addEventListener("afterprint", () => {
  for (const table of document.querySelectorAll("table")) table.style.fontSize = "";
  for (const element of document.querySelectorAll(".new-page")) element.classList.remove("new-page");
});
