// The map: marks on its shapes, and zoom. All scripts are joined into one module.

const svg = document.getElementById("map");
const frame = document.getElementById("frame");
const linkShapes = [...svg.querySelectorAll(".link")];
const siteShapes = [...svg.querySelectorAll(".site")];
const tags = [...svg.querySelectorAll(".tag")];
const MARKS = ["dead", "working", "detour", "blamed", "end", "minor", "new", "enlarged", "retired", "fitted"];
const MAX_ZOOM = 8;

function clearMarks() {
  for (const shape of [...linkShapes, ...siteShapes, ...tags]) shape.classList.remove(...MARKS);
  tags.forEach((_, link) => setTag(link, ""));
}

function setTag(link, text, ...marks) {
  const width = text ? text.length * 6.8 + 10 : 0;
  const pill = tags[link].querySelector("rect");
  pill.setAttribute("x", -width / 2);
  pill.setAttribute("width", width);
  tags[link].querySelector("text").textContent = text;
  tags[link].classList.add(...marks);
}

/** Keep the tags that would cover a site, a name or an earlier tag for a closer zoom. */
function thinTags() {
  const box = (element) => element.getBoundingClientRect();
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  tags.forEach((tag) => tag.classList.remove("minor"));
  const taken = [...svg.querySelectorAll(".site circle, .site text, .tag.dead .cross")].map(box);
  const minor = tags.filter((tag) => {
    if (tag.matches(".blamed") || !tag.querySelector("text").textContent) return false;
    const place = box(tag.querySelector("text"));
    const hidden = taken.some((other) => overlap(place, other));
    if (!hidden) taken.push(box(tag.querySelector("rect")));
    return hidden;
  });
  minor.forEach((tag) => tag.classList.add("minor"));
}

/** Draw the links as wide as their capacity, and mark what an upgrade changes. */
function markEquipment({ links, sitesBoughtFor }) {
  links.forEach(({ width, change }, link) => {
    linkShapes[link].style.setProperty("--width", width);
    linkShapes[link].classList.toggle("unbuilt", !width);
    if (change) linkShapes[link].classList.add(change);
  });
  for (const site of sitesBoughtFor) siteShapes[site].classList.add("fitted");
}

function setLoad(link, loadShare, peakShare) {
  linkShapes[link].style.setProperty("--load-share", loadShare);
  linkShapes[link].style.setProperty("--peak-share", peakShare);
}

/** Draw restoration flows, given by link, the largest the widest. */
function markDetours(flows, tagged = true) {
  const largest = Math.max(...flows.values());
  for (const [link, flow] of flows) {
    linkShapes[link].classList.add("detour");
    linkShapes[link].style.setProperty("--detour-width", 2.5 + (3.5 * flow) / largest);
    if (tagged) setTag(link, `+${amount(flow)}`, "detour");
  }
}

function markDead({ deadLinks, deadSites }) {
  for (const link of deadLinks) {
    linkShapes[link].classList.add("dead");
    setLoad(link, 0, 0);
    setTag(link, "", "dead");
  }
  for (const site of deadSites) siteShapes[site].classList.add("dead");
}

function markBlamed(links) {
  for (const link of links.filter((link) => !linkShapes[link].matches(".dead"))) {
    linkShapes[link].classList.add("blamed");
    setTag(link, `! ${tags[link].querySelector("text").textContent}`.trim(), "blamed");
  }
}

const { width: pageWidth, height: pageHeight } = svg.viewBox.baseVal;
const camera = { zoom: 1, x: pageWidth / 2, y: pageHeight / 2 };
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Zoom by a factor, and move by shares of what is in view. */
function look(factor, right = 0, down = 0) {
  camera.zoom = clamp(camera.zoom * factor, 1, MAX_ZOOM);
  const [width, height] = [pageWidth / camera.zoom, pageHeight / camera.zoom];
  camera.x = clamp(camera.x + right * width, width / 2, pageWidth - width / 2);
  camera.y = clamp(camera.y + down * height, height / 2, pageHeight - height / 2);
  svg.setAttribute("viewBox", [camera.x - width / 2, camera.y - height / 2, width, height].join(" "));
  svg.style.setProperty("--zoom", camera.zoom);
  frame.classList.toggle("zoomed", camera.zoom > 1);
  if (camera.zoom === 1) thinTags();
}

const ZOOMS = { in: 2, out: 0.5, all: 0 };
for (const button of frame.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", () => look(ZOOMS[button.dataset.zoom]));
}

const KEYS = {
  "+": [2], "=": [2], "-": [0.5], 0: [0],
  ArrowLeft: [1, -0.2], ArrowRight: [1, 0.2], ArrowUp: [1, 0, -0.2], ArrowDown: [1, 0, 0.2],
};
frame.addEventListener("keydown", (event) => {
  const scrollsPage = event.key.startsWith("Arrow") && camera.zoom === 1;
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey || scrollsPage) return;
  event.preventDefault();
  look(...KEYS[event.key]);
});

let draggedPixels = 0;
svg.addEventListener("pointerdown", () => (draggedPixels = 0));
svg.addEventListener("pointermove", ({ buttons, movementX, movementY }) => {
  if (buttons !== 1 || camera.zoom === 1) return;
  draggedPixels += Math.hypot(movementX, movementY);
  look(1, -movementX / svg.clientWidth, -movementY / svg.clientHeight);
});

/** Call `pick` on a click that is not the end of a drag. */
function makePickable(shape, pick) {
  shape.classList.add("pickable");
  shape.addEventListener("click", () => draggedPixels < 5 && pick());
}
