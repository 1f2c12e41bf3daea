// `npm run bench:command`: time and peak memory of `clear-tdoa solve` from file to file. It needs 5 GB of disk. After --:
//   columns, logs, json   only these parts
//   --quick               a tenth of the rows, once each; start-up then counts for much
//   --against CLI         also time the cli.js of another build on the logs
import { parseArgs } from "node:util";
import { measureColumns } from "./columns.js";
import { measureJson } from "./json.js";
import { measureLogs } from "./logs.js";

const { values, positionals } = parseArgs({
  options: { quick: { type: "boolean" }, against: { type: "string" } },
  allowPositionals: true,
});
const [million, repeats] = values.quick ? [100_000, 1] : [1_000_000, 3];
const PARTS: Record<string, () => unknown> = {
  async columns() {
    for (const doppler of [false, true]) await measureColumns(2 * million, repeats, doppler);
  },
  logs: () => measureLogs(million, repeats, values.against),
  json: () => measureJson(million),
};

const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) throw new Error(`the parts are ${Object.keys(PARTS).join(", ")}; got ${unknown}`);
for (const name of positionals.length ? positionals : Object.keys(PARTS)) await PARTS[name]();
