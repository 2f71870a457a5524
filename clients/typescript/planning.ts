// 1+1 for directed traffic, growth, and a study's designs: node dist/planning.js HOST:PORT NETWORK_FILE

import { readFileSync } from "node:fs";

import { Client, errorReason, Restoration, Routing } from "meshwright-client";

const [address, path] = process.argv.slice(2);
const client = new Client(address);
const { instance } = await client.importInstance({ file: { name: path, content: readFileSync(path) } });

const growth = { instance, plan: { periods: [{ scale: 0 }, { scale: 1 }], discount: 0.25 } };
const now = (await client.grow(growth)).schedule!;
const later = (await client.wait(await client.startGrow(growth))).schedule!;
console.log(`growth: ${now.cost.toFixed(0)} as a call, ${later.cost.toFixed(0)} as a job`);

const { catalog, nodes, links, demands } = instance!;
const matrices = [{ id: "night", values: { [demands[0].id]: 8 } }];
const study = await client.startStudy({
  instance: { catalog, nodes, links, demands, matrices, directed: true },
  plan: { restorations: [Restoration.DEDICATED], demandScales: [1], base: { routing: Routing.SINGLE_PATH } },
});
await client.wait(study);
const { design } = await client.getCellDesign({ name: study, which: { case: "cell", value: 1 } });
const night = design!.matrices[0].working[0];
console.log(`1+1: ${design!.cost.toFixed(0)}; at night ${night.flow.toFixed(0)}`);
console.log(`links of the pair: ${night.links.length + night.backupLinks.length}`);

for await (const newest of client.operations({ omitResults: true })) {
  console.log(`listed: ${newest.metadata.solvesDone} solves, ${newest.study ? "a" : "no"} result`);
  break;
}
await client.get("operations/unknown").catch((error) => console.log(`refused: ${errorReason(error)}`));
client.close();
