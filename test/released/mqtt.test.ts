// The default client id names a session that a broker has stored, so it must stay what a release made of the same flags.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { COMMAND, file } from "../cli/run.js";

// The id is a hash of the host's name among other things, so the command is given a fixed one.
const HOST = `import os from "node:os";
import { syncBuiltinESMExports } from "node:module";
os.hostname = () => "solver-host";
syncBuiltinESMExports();`;
const preload = pathToFileURL(file(HOST, "mjs")).href;

const server = createServer((socket) => socket.on("error", () => {}).resume()).listen(0, "127.0.0.1");
await once(server, "listening");
afterAll(() => void server.close());
const url = `mqtt://127.0.0.1:${(server.address() as AddressInfo).port}`;

async function clientId(flags: string) {
  const args = ["--import", preload, COMMAND, "mqtt", url, ...flags.split(" ").filter(Boolean)];
  const child = spawn(process.execPath, args);
  onTestFinished(() => void child.kill("SIGKILL"));
  for await (const line of createInterface(child.stderr)) {
    const id = line.match(/\bclear-tdoa-\w+/);
    if (id) return id[0];
  }
}

test.each([
  // 0.1.0
  ["", "clear-tdoa-a9e6988e"],
  ["--input chirpstack --height 410", "clear-tdoa-2491b6fc"],
  ["--subscribe site/b --subscribe site/+/a --publish out --format csv", "clear-tdoa-81cee71d"],
  // 0.2.0
  ["--track --mqtt-version 3.1.1", "clear-tdoa-a9e6988e"],
  ["--input tts", "clear-tdoa-6c0bcfb0"],
  ["--publish-to -", "clear-tdoa-dec7cb25"],
  ["--input tts --publish-to -", "clear-tdoa-06287d6a"],
])("the client id for %j", async (flags, id) => {
  expect(await clientId(flags)).toBe(id);
});

// The URL counts as it was typed. Its port changes from run to run, so the hash is spelled out.
test("the client id with a second broker", async () => {
  const parts = JSON.stringify(["solver-host", ["clear-tdoa/observations"], "clear-tdoa/fixes", url]);
  const digest = createHash("sha256").update(parts).digest("hex");
  expect(await clientId(`--publish-to ${url}`)).toBe(`clear-tdoa-${digest.slice(0, 8)}`);
});
