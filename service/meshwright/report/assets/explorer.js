// Pick a year or a matrix, a failure, a demand or a reason, and see it on the map and in the panel.

const explorer = document.getElementById("explorer");
const PICKERS = ["case", "subject", "failure", "demand", "reason"];
const pickers = Object.fromEntries(PICKERS.map((id) => [id, document.getElementById(id)]));
const steppers = explorer.querySelectorAll("[data-step]");
const equipped = explorer.dataset.view !== "candidates";
const stepped = (button) => Number(pickers.case.value) + Number(button.dataset.step);

function render() {
  const shown = data.cases[pickers.case.value];
  const failure = data.failures[pickers.failure.value];
  const outage = shown.outages?.[pickers.failure.value];
  const reason = data.reasons[pickers.reason.value];
  const views = [
    ["reason", reason, () => showReason(shown, reason)],
    ["demand", pickers.demand.value, () => showDemand(shown, Number(pickers.demand.value), failure, outage)],
    ["failure", failure, () => showFailure(shown, failure, outage)],
    ["candidates", !equipped, showCandidates],
    ["purchases", pickers.subject.value === "purchases", () => showPurchases(shown)],
    ["overview", true, () => showOverview(shown)],
  ];
  const [view, , show] = views.find(([, applies]) => applies);
  explorer.dataset.view = view;
  clearMarks();
  if (equipped) markEquipment(shown);
  show();
  if (camera.zoom === 1) thinTags();
  for (const button of steppers) button.ariaDisabled = !data.cases[stepped(button)];
}

/** Set pickers and redraw. The button that asked may be gone then, so `focus` takes the focus. */
function pick(choices, focus) {
  for (const [name, value] of Object.entries({ reason: "", ...choices })) pickers[name].value = value;
  render();
  focus?.focus({ preventScroll: true });
}

for (const name of ["case", "failure", "demand"]) pickers[name].addEventListener("change", () => pick({}));
pickers.subject.addEventListener("change", () => pick({ failure: "", demand: "" }));
pickers.reason.addEventListener("change", render);
explorer.addEventListener("keydown", ({ key }) => key === "Escape" && pick({ failure: "", demand: "" }));
for (const button of steppers) {
  button.addEventListener("click", () => data.cases[stepped(button)] && pick({ case: stepped(button) }));
}
for (const button of document.querySelectorAll("[data-failure]")) {
  button.addEventListener("click", () => {
    pick({ ...button.dataset, demand: "" }, pickers.failure);
    explorer.scrollIntoView();
  });
}
data.failures.forEach(({ shape, deadLinks, deadSites }, place) => {
  const toggle = () => pick({ failure: pickers.failure.value === String(place) ? "" : place });
  if (shape) makePickable(shape === "node" ? siteShapes[deadSites[0]] : linkShapes[deadLinks[0]], toggle);
});

document.documentElement.classList.add("live");
addEventListener("pageshow", render); // a browser may restore the pickers after this script has run
render();
