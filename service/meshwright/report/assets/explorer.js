// Pick a failure, a demand or a reason, and see it on the map and in the panel.

const data = JSON.parse(document.getElementById("data").textContent);
const explorer = document.getElementById("explorer");
const pickers = Object.fromEntries(["failure", "demand", "reason"].map((id) => [id, document.getElementById(id)]));
const equipped = explorer.dataset.view === "overview";

const readHit = ([demand, flow, givenUp, lost, ends]) => ({ demand, flow, givenUp, lost, ends });
const readPath = ([ends, links, flow, demand]) => ({ ends, links, flow, demand });
const samePair = ([a, b], [c, d]) => (a === c && b === d) || (a === d && b === c);
const demandButton = (demand) => jump(data.demands[demand].id, () => pick({ demand }, pickers.demand));

/** Return a link's id, with its ends where the id does not tell them. */
function linkName({ id, ends }) {
  const sites = ends.map((site) => data.sites[site]);
  return sites.every((site) => id.includes(site)) ? id : element("span", "", id, " ", element("small", "", sites.join(" – ")));
}

function flowByLink(paths) {
  const flows = new Map();
  for (const path of paths) for (const link of path.links) flows.set(link, (flows.get(link) ?? 0) + path.flow);
  return flows;
}

function routeRow({ links, flow }, start) {
  const sites = [start];
  for (const link of links) sites.push(data.links[link].ends.find((site) => site !== sites.at(-1)));
  const lengths = links.map((link) => data.links[link].km);
  const km = lengths.includes(null) ? "–" : amount(sum(lengths));
  return [sites.map((site) => data.sites[site]).join(" › "), km, amount(flow)];
}

function tellLoss(breakage) {
  if (breakage.lost) tell(`Traffic of ${amount(breakage.lost)} is lost for lack of capacity or of a route.`, "loss");
  markBlamed(breakage.bottlenecks);
}

function showOverview() {
  data.links.forEach(({ capacity, normal, worst }, link) => {
    setLoad(link, shareOf(normal, capacity), shareOf(worst, capacity));
    if (capacity) setTag(link, amount(capacity));
  });
  const built = data.links.filter((link) => link.capacity);
  const used = shareOf(sum(built.map((link) => link.normal)), sum(built.map((link) => link.capacity)));
  startStory("Normal operation");
  tell(`Traffic takes ${percent(used)} of the capacity.`);
  tell(svg.matches(".dense") ? "Zoom in to read each link's capacity." : "The figure on a link is its capacity.", "hint");
  if (data.failures.length) tell("Pick a failure above, or click it on the map.", "hint");
  if (data.overload) {
    tellLoss(data.overload);
    tabulate(["Demand", "Lost"], data.overload.demands.map(([demand, lost]) => [demandButton(demand), amount(lost)]));
  }
  built.sort((a, b) => b.normal / b.capacity - a.normal / a.capacity);
  const row = (link) => [linkName(link), percent(link.normal / link.capacity), percent(link.worst / link.capacity)];
  tabulate(["How full", "Normal", "Worst"], built.map(row));
}

function showFailure(failure) {
  const added = flowByLink(failure.paths.map(readPath));
  data.links.forEach(({ capacity, normal }, link) => {
    setLoad(link, shareOf(failure.loads?.[link] ?? normal, capacity), 0);
  });
  markDetours(added);
  markDead(failure);

  const hits = failure.hits.map(readHit).sort((a, b) => b.lost - a.lost || b.flow - a.flow);
  startStory(`${failure.name} fails`);
  if (!hits.length) tell("No traffic is hit.");
  else tell(`It hits traffic of ${amount(failure.hit)}, in ${counted(hits.length, "demand")}.`);
  if (failure.restored && (failure.loads || failure.breakage)) {
    tell(`${failure.restored === failure.hit ? "All of it" : amount(failure.restored)} is restored.`);
  }
  const stranded = ({ demand }) => data.demands[demand].ends.some((site) => failure.deadSites.includes(site));
  const givenUp = (some) => sum(some.map((hit) => hit.givenUp));
  const [atSite, unprotected] = [givenUp(hits.filter(stranded)), givenUp(hits.filter((hit) => !stranded(hit)))];
  if (atSite) tell(`${amount(atSite)} is given up, as it ends at a failed site.`);
  if (unprotected) tell(`${amount(unprotected)} is given up, as it is not protected.`);
  if (data.reroutesAll) tell("Traffic that is not hit may be routed anew too.");
  if (failure.breakage) tellLoss(failure.breakage);
  if (!failure.loads) tell("The result holds no routing for this failure: the map shows normal loads.");

  const short = failure.breakage ? "lost" : "givenUp";
  const hitRow = (hit) => [demandButton(hit.demand), amount(hit.flow), hit[short] ? amount(hit[short]) : "–"];
  tabulate(["Demand", "Hit", failure.breakage ? "Lost" : "Given up"], hits.map(hitRow));
  const linkRow = ([link, flow]) => {
    const full = shareOf(failure.loads[link], data.links[link].capacity);
    return [linkName(data.links[link]), `+${amount(flow)}`, percent(full)];
  };
  tabulate(["Restored over", "Traffic", "Full"], [...added].sort((a, b) => b[1] - a[1]).map(linkRow));
}

function showDemand(index, failure) {
  const demand = data.demands[index];
  const working = flowByLink(demand.paths);
  for (const [link, flow] of working) {
    linkShapes[link].classList.add("working");
    setTag(link, amount(flow), "working");
  }
  for (const site of demand.ends) siteShapes[site].classList.add("end");
  startStory(demand.ends.map((site) => data.sites[site]).join(" – "));
  tell(`Its traffic is ${amount(demand.value)}, on ${counted(demand.paths.length, "working path")}.`);
  tabulate(["Working path", "km", "Traffic"], demand.paths.map((path) => routeRow(path, demand.ends[0])));
  if (failure) return showDemandInFailure(index, failure);

  const rows = data.failures.flatMap(({ name, hits }, place) => {
    const hit = hits.find(([demand]) => demand === index);
    return hit ? [[jump(name, () => pick({ failure: place }, pickers.failure)), amount(readHit(hit).flow)]] : [];
  });
  tabulate(["Failures that hit it", "Hit"], rows);
}

function showDemandInFailure(index, failure) {
  const hit = failure.hits.map(readHit).find(({ demand }) => demand === index);
  const ends = data.reroutesAll ? [data.demands[index].ends] : (hit?.ends ?? []);
  const serves = (path) => (path.demand === null ? ends.some((pair) => samePair(pair, path.ends)) : path.demand === index);
  const detours = failure.paths.map(readPath).filter(serves);
  markDetours(flowByLink(detours));
  markDead(failure);
  tell(`The failure of ${failure.name} ${hit ? `hits ${amount(hit.flow)} of it` : "does not hit it"}.`);
  if (hit?.givenUp) tell(`${amount(hit.givenUp)} is given up.`);
  if (hit?.lost) tell(`${amount(hit.lost)} is lost.`, "loss");
  if (detours.some((path) => path.demand === null)) {
    tell("The figures on its restoration paths count all demands that share them.");
  }
  tabulate(["Restoration path", "km", "Traffic"], detours.map((path) => routeRow(path, path.ends[0])));
}

function showReason(reason) {
  markDead(reason);
  markBlamed(reason.links);
  for (const site of reason.sites) siteShapes[site].classList.add("blamed");
  startStory("What stands in the way");
  tell(reason.message);
  tabulate(["Demand", "Traffic"], reason.demands.map((demand) => [data.demands[demand].id, amount(data.demands[demand].value)]));
}

function showCandidates() {
  startStory("The links on offer");
  tell("There is no design to show on them.");
}

function render() {
  const failure = data.failures[pickers.failure.value];
  const reason = data.reasons[pickers.reason.value];
  const views = [
    ["reason", reason, () => showReason(reason)],
    ["demand", pickers.demand.value, () => showDemand(Number(pickers.demand.value), failure)],
    ["failure", failure, () => showFailure(failure)],
    ["overview", equipped, showOverview],
    ["candidates", true, showCandidates],
  ];
  const [view, , show] = views.find(([, applies]) => applies);
  explorer.dataset.view = view;
  clearMarks();
  show();
  if (camera.zoom === 1) thinTags();
}

/** Set pickers and redraw. The button that asked may be gone then, so `focus` takes the focus. */
function pick(choices, focus) {
  for (const [name, value] of Object.entries({ reason: "", ...choices })) pickers[name].value = value;
  render();
  focus?.focus({ preventScroll: true });
}

pickers.failure.addEventListener("change", () => pick({}));
pickers.demand.addEventListener("change", () => pick({}));
pickers.reason.addEventListener("change", render);
explorer.addEventListener("keydown", ({ key }) => key === "Escape" && pick({ failure: "", demand: "" }));
for (const button of document.querySelectorAll("[data-failure]")) {
  button.addEventListener("click", () => {
    pick({ failure: button.dataset.failure, demand: "" }, pickers.failure);
    explorer.scrollIntoView();
  });
}
data.failures.forEach(({ name, deadLinks, deadSites }, place) => {
  const shape = name.startsWith("node") ? siteShapes[deadSites[0]] : name.startsWith("link") && linkShapes[deadLinks[0]];
  if (shape) makePickable(shape, () => pick({ failure: pickers.failure.value === String(place) ? "" : place }));
});

document.documentElement.classList.add("live");
addEventListener("pageshow", render); // a browser may restore the pickers after this script has run
render();
