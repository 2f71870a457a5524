// Solve, watch, cancel, and read a field error: node dist/example.js HOST:PORT NETWORK_FILE [CA.pem]

import { readFileSync } from "node:fs";

import { Client, fieldErrors, Restoration, Status } from "meshwright-client";

const [address, path, authority] = process.argv.slice(2);
const tls = authority ? { ca: readFileSync(authority) } : undefined;
const client = new Client(address, { tls, token: process.env.MESHWRIGHT_TOKEN });

const { instance } = await client.importInstance({ file: { name: path, content: readFileSync(path) } });
const scenario = { restoration: Restoration.STUB_RELEASE };

const { design } = await client.solve({ instance, scenario }, { timeoutMs: 60_000 });
console.log(`solved: ${Status[design!.status]} at ${design!.cost.toFixed(0)}`);

for await (const update of client.watch(await client.startSolve({ instance, scenario }))) {
  if (update.design) console.log(`${update.done ? "finished" : "improved"}: ${update.design.cost.toFixed(0)}`);
}

const name = await client.startSolve({ instance, scenario });
await client.cancel(name);
console.log(`cancelled: ${Status[(await client.wait(name)).design!.status]}`);

instance!.links[0].target = "Atlantis";
try {
  await client.solve({ instance });
} catch (error) {
  if (!fieldErrors(error).length) throw error;
  for (const { field, description } of fieldErrors(error)) console.log(`refused: ${field}: ${description}`);
}
client.close();
