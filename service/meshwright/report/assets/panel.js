// The words and tables beside the map. Names only ever become text nodes, never markup.

const story = document.getElementById("story");
const details = document.getElementById("details");
const FIRST_ROWS = 50;

const wholeNumber = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const fourDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const amount = (value) => (value >= 1000 ? wholeNumber : fourDigits).format(value);
const counted = (count, noun) => `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;
const shareOf = (part, whole) => (whole > 0 ? part / whole : 0);
const sum = (values) => values.reduce((total, value) => total + value, 0);

function percent(share) {
  if (share > 1e-6 && share < 0.01) return "<1%";
  if (share > 0.99 && share < 1 - 1e-6) return ">99%";
  return `${Math.round(share * 100)}%`;
}

function element(name, className, ...children) {
  const made = Object.assign(document.createElement(name), { className });
  made.append(...children);
  return made;
}

function jump(text, action) {
  const button = element("button", "jump", text);
  button.addEventListener("click", action);
  return button;
}

function startStory(title) {
  story.replaceChildren(element("h3", "", title));
  details.replaceChildren();
  details.scrollTop = 0;
}

function tell(text, className = "") {
  story.append(element("p", className, text));
}

/** Add a table whose first column is a name and whose others are figures. */
function tabulate(headings, rows) {
  if (!rows.length) return;
  const line = (cells, figure) =>
    element("tr", "", ...cells.map((cell, place) => (place ? element(figure, "n", cell) : element("th", "", cell))));
  const body = element("tbody", "", ...rows.slice(0, FIRST_ROWS).map((row) => line(row, "td")));
  details.append(element("table", "", element("thead", "", line(headings, "th")), body));
  if (rows.length <= FIRST_ROWS) return;
  const more = element("p", "", jump(`Show all ${amount(rows.length)}`, () => {
    for (const row of rows.slice(FIRST_ROWS)) body.append(line(row, "td"));
    body.rows[FIRST_ROWS].tabIndex = -1;
    body.rows[FIRST_ROWS].focus();
    more.remove();
  }));
  details.append(more);
}
