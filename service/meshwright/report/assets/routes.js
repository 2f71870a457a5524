// The page's data, and the arithmetic of paths.

const data = JSON.parse(document.getElementById("data").textContent);
const withUnit = (value, unit) => `${amount(value)} ${unit}`.trim();
const traffic = (value) => withUnit(value, data.trafficUnit);
const money = (value) => withUnit(value, data.currency);

const readHit = ([demand, flow, givenUp, lost, ends]) => ({ demand, flow, givenUp, lost, ends });
const readDetour = ([ends, links, flow, demand]) => ({ ends, links, flow, demand });
const samePair = ([a, b], [c, d]) => (a === c && b === d) || (!data.directed && a === d && b === c);

/** Return a demand's working paths, and the backups of those that have one. */
function pathsOf(demand, shown) {
  const { ends } = data.demands[demand];
  const pairs = shown.working[demand];
  return {
    working: pairs.map(([links, flow]) => ({ ends, links, flow })),
    backups: pairs.filter(([, , links]) => links.length).map(([, flow, links]) => ({ ends, links, flow })),
  };
}

function sitesAlong({ ends, links }) {
  const sites = [ends[0]];
  for (const link of links) sites.push(data.links[link].ends.find((site) => site !== sites.at(-1)));
  return sites;
}

/** Return the flow of the paths by link; in a directed network, that of its busier direction. */
function flowByLink(paths) {
  const ways = new Map();
  for (const path of paths) {
    const sites = sitesAlong(path);
    path.links.forEach((link, hop) => {
      if (!ways.has(link)) ways.set(link, [0, 0]);
      ways.get(link)[data.directed ? data.links[link].ends.indexOf(sites[hop]) : 0] += path.flow;
    });
  }
  return new Map([...ways].map(([link, flows]) => [link, Math.max(...flows)]));
}

function tabulatePaths(heading, paths) {
  const total = ({ links }, measure) => {
    const parts = links.map((link) => data.links[link][measure]);
    return parts.includes(null) ? "–" : amount(sum(parts));
  };
  const route = (path) => sitesAlong(path).map((site) => data.sites[site]).join(" › ");
  const row = (path) => [route(path), total(path, "km"), total(path, "ms"), amount(path.flow)];
  tabulate([heading, "km", "ms", "Traffic"], paths.map(row));
}
