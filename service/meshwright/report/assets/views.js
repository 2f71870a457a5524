// What the map and the panel show. `shown` is the matrix or the year that is picked.

const demandButton = (demand) => jump(data.demands[demand].id, () => pick({ demand }, pickers.demand));
const titled = (title, shown) => (data.cases.length > 1 ? `${shown.name}: ${title}` : title);
const withDetail = (name, detail) => (detail ? element("span", "", name, " ", element("small", "", detail)) : name);
const linkName = (link) => withDetail(data.links[link].id, data.links[link].place);

function tellLoss(breakage) {
  const fate = data.hasPaths ? "is lost for lack of capacity or of a route" : "does not fit the routers' paths, or has none";
  if (breakage.lost) tell(`Traffic of ${traffic(breakage.lost)} ${fate}.`, "loss");
  markBlamed(breakage.bottlenecks);
}

function showOverview(shown) {
  shown.links.forEach(({ capacity, normal, worst }, link) => {
    setLoad(link, shareOf(normal, capacity), shareOf(worst, capacity));
    if (capacity) setTag(link, amount(capacity));
  });
  const built = shown.links.map((figures, link) => ({ link, ...figures })).filter(({ capacity }) => capacity);
  const used = shareOf(sum(built.map((link) => link.normal)), sum(built.map((link) => link.capacity)));
  const isDuplex = data.directed || !data.hasPaths;
  startStory(titled("normal operation", shown));
  tell(`Traffic takes ${percent(used)} of the capacity${isDuplex ? ", in each link's busier direction" : ""}.`);
  if (svg.matches(".dense")) tell("Zoom in to read each link's capacity.", "hint");
  else tell("The figure on a link is its capacity.");
  if (data.failures.length) tell("Pick a failure above, or click it on the map.", "hint");
  if (shown.overload) {
    tellLoss(shown.overload);
    tabulate(["Demand", "Lost"], shown.overload.demands.map(([demand, lost]) => [demandButton(demand), amount(lost)]));
  }
  built.sort((a, b) => b.normal / b.capacity - a.normal / a.capacity);
  const row = ({ link, capacity, normal, worst }) => [linkName(link), percent(normal / capacity), percent(worst / capacity)];
  tabulate(["How full", "Normal", "Worst"], built.map(row));
}

function showPurchases(shown) {
  shown.links.forEach(({ change, changeTag }, link) => change && setTag(link, changeTag, change));
  const count = (kind) => shown.links.filter(({ change }) => change === kind).length;
  const places = [
    [count("new"), "new link"],
    [count("enlarged"), "existing link"],
    [shown.sitesBoughtFor.length, "site"],
  ].filter(([number]) => number);
  startStory(titled("what to buy", shown));
  if (!places.length) return tell("Nothing needs to be bought.");
  const listed = new Intl.ListFormat("en-GB").format(places.map((place) => counted(...place)));
  tell(`Equipment for ${listed}: ${money(sum(shown.purchases.map(({ cost }) => cost)))}.`);
  if (count("enlarged")) tell("The figures on a link are its capacity before and after.");
  const row = ({ link, site, added, cost }) => [
    element("span", "", link === undefined ? data.sites[site] : linkName(link), element("small", "", added.join(", "))),
    amount(cost),
  ];
  tabulate(["Where", "Cost"], shown.purchases.map(row));
}

function tellLeftOut() {
  tell("To stay small, this page leaves out how this traffic is restored.");
}

function showFailure(shown, failure, outage) {
  shown.links.forEach(({ capacity, normal }, link) => {
    setLoad(link, shareOf(outage?.loads?.[link] ?? normal, capacity), 0);
  });
  const rises = (outage?.loads ?? []).map((load, link) => [link, load - shown.links[link].normal]);
  const added = data.hasPaths
    ? flowByLink((outage?.paths ?? []).map(readDetour))
    : new Map(rises.filter(([link, rise]) => rise > 1e-6 * shown.links[link].capacity));
  markDetours(added);
  markDead(failure);
  startStory(titled(`${failure.name} ${failure.name.startsWith("links") ? "fail" : "fails"}`, shown));
  if (!outage) return tellLeftOut();

  const hits = outage.hits.map(readHit).sort((a, b) => b.lost - a.lost || b.flow - a.flow);
  if (data.hasPaths) tellHits(hits, outage);
  else tell("The routers reconverge on the shortest paths that are left.");
  tellGivenUp(hits, failure);
  if (outage.breakage) tellLoss(outage.breakage);
  if (!outage.loads) tell("The result holds no routing for this failure: the map shows normal loads.");

  const short = outage.breakage ? "lost" : "givenUp";
  const hitRow = (hit) => [demandButton(hit.demand), amount(hit.flow), hit[short] ? amount(hit[short]) : "–"];
  if (data.hasPaths) tabulate(["Demand", "Hit", outage.breakage ? "Lost" : "Given up"], hits.map(hitRow));
  const linkRow = ([link, flow]) => {
    const full = shareOf(outage.loads[link], shown.links[link].capacity);
    return [linkName(link), `+${amount(flow)}`, percent(full)];
  };
  const heading = data.hasPaths ? "Restored over" : "More load on";
  tabulate([heading, "Traffic", "Full"], [...added].sort((a, b) => b[1] - a[1]).map(linkRow));
}

function tellHits(hits, outage) {
  if (!hits.length) tell("No traffic is hit.");
  else tell(`It hits traffic of ${traffic(outage.hit)}, in ${counted(hits.length, "demand")}.`);
  if (outage.restored && (outage.loads || outage.breakage)) {
    const fate = hits.every(({ demand }) => data.demands[demand].hasBackups) ? "switches to backups" : "is restored";
    tell(`${outage.restored === outage.hit ? "All of it" : traffic(outage.restored)} ${fate}.`);
  }
  if (data.demands.some((demand) => demand.alwaysRerouted)) tell("Traffic that is not hit may be routed anew too.");
}

function tellGivenUp(hits, failure) {
  const stranded = ({ demand }) => data.demands[demand].ends.some((site) => failure.deadSites.includes(site));
  const givenUp = (some) => sum(some.map((hit) => hit.givenUp));
  const [atSite, unprotected] = [givenUp(hits.filter(stranded)), givenUp(hits.filter((hit) => !stranded(hit)))];
  if (atSite) tell(`${traffic(atSite)} is given up, as it ends at a failed site.`);
  if (unprotected) tell(`${traffic(unprotected)} is given up, as it is not protected.`);
}

function showDemand(shown, index, failure, outage) {
  const demand = data.demands[index];
  const { working, backups } = pathsOf(index, shown);
  for (const [link, flow] of flowByLink(working)) {
    linkShapes[link].classList.add("working");
    setTag(link, amount(flow), "working");
  }
  for (const site of demand.ends) siteShapes[site].classList.add("end");
  startStory(titled(demand.ends.map((site) => data.sites[site]).join(data.directed ? " → " : " – "), shown));
  const protection = backups.length ? ` and ${counted(backups.length, "backup")}` : "";
  tell(`Its traffic is ${traffic(shown.traffic[index])}, on ${counted(working.length, "working path")}${protection}.`);
  if (demand.maxMs !== null) tell(`A working path may take ${amount(demand.maxMs)} ms.`);
  if (demand.maxRestoredMs !== null) tell(`A backup or restoration path may take ${amount(demand.maxRestoredMs)} ms.`);
  tabulatePaths("Working path", working);
  if (failure) return showDemandInFailure(index, failure, outage);

  markDetours(flowByLink(backups), false);
  tabulatePaths("Backup path", backups);
  const rows = (shown.outages ?? []).flatMap(({ hits }, place) => {
    const hit = hits.find(([other]) => other === index);
    const button = () => jump(data.failures[place].name, () => pick({ failure: place }, pickers.failure));
    return hit ? [[button(), amount(readHit(hit).flow)]] : [];
  });
  tabulate(["Failures that hit it", "Hit"], rows);
}

function showDemandInFailure(index, failure, outage) {
  if (!outage) {
    markDead(failure);
    return tellLeftOut();
  }
  const demand = data.demands[index];
  const hit = outage.hits.map(readHit).find((each) => each.demand === index);
  const ends = demand.alwaysRerouted ? [demand.ends] : (hit?.ends ?? []);
  const all = outage.paths.map(readDetour);
  const own = all.filter((path) => path.demand === index);
  const shared = all.filter((path) => path.demand === null && ends.some((pair) => samePair(pair, path.ends)));
  const hasOwnRules = demand.hasBackups || demand.maxRestoredMs !== null;
  const detours = hasOwnRules ? own : [...own, ...shared];
  markDetours(flowByLink(detours));
  markDead(failure);
  tell(`The failure of ${failure.name} ${hit ? `hits ${traffic(hit.flow)} of it` : "does not hit it"}.`);
  if (hit?.givenUp) tell(`${traffic(hit.givenUp)} is given up.`);
  if (hit?.lost) tell(`${traffic(hit.lost)} is lost.`, "loss");
  if (detours.length > own.length) tell("The figures on its restoration paths count all demands that share them.");
  tabulatePaths(demand.hasBackups ? "Backup path" : "Restoration path", detours);
}

function showReason(shown, reason) {
  markDead(reason);
  markBlamed(reason.links);
  for (const site of reason.sites) siteShapes[site].classList.add("blamed");
  startStory("What stands in the way");
  tell(reason.message);
  tabulate(["Demand", "Traffic"], reason.demands.map((demand) => [data.demands[demand].id, amount(shown.traffic[demand])]));
}

function showCandidates() {
  startStory("The links on offer");
  tell("There is no design to show on them.");
}
