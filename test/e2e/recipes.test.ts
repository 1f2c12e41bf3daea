// The recipe for a live network, in a shell, with nothing changed but the broker's address.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { jsonLines, run } from "../cli/run.js";
import { Mosquitto } from "./support/mosquitto.js";
import { sampleIn, samplesIn } from "./support/samples.js";
import { Watched } from "./support/watched.js";

const PAGE = "docs/recipes.md";
/** With `exec`, a signal reaches the program and not just its shell. */
const NPX = `npx() { if [ "$1" = clear-tdoa ]; then exec dist/cli.js "\${@:2}"; else exec "node_modules/.bin/$@"; fi; }`;

it("answers the gateways' arrivals as the recipe shows", async () => {
  const broker = await Mosquitto.start("log_type all");
  onTestFinished(() => broker.remove());
  function start(sample: string): Watched {
    expect(sample).toMatch(/localhost(:| -p )1883 /);
    const command = sample.replace("localhost", "127.0.0.1").replace("1883", String(broker.port));
    const env = { PATH: process.env.PATH };
    const program = new Watched(spawn("bash", ["--norc", "-c", `${NPX}\n${command}`], { env }));
    onTestFinished(async () => void (await program.stop("SIGKILL")));
    return program;
  }

  const [solve, watch, publish, ...others] = samplesIn(PAGE, "sh e2e");
  expect(others).toEqual([]);
  expect(readFileSync("examples/data/arrivals.jsonl", "utf8")).toContain(sampleIn(PAGE, "json"));
  await start(solve).says(/Ready/);
  const watcher = start(watch);
  await broker.says(/Sending SUBACK/, 2);
  expect(await start(publish).exited).toBe(0);
  await watcher.says(/"status".*\n/, 5);

  const fixes = jsonLines(watcher.output);
  const { stdout } = run(
    "solve examples/data/bursts.csv --sensors examples/data/receivers.csv --time-sigma 5ns --min-height 0",
  );
  expect(fixes.sort((a, b) => a.id.localeCompare(b.id))).toMatchObject(
    jsonLines(stdout).map(({ id, position }) => ({
      id,
      status: "ok",
      position: position.map((x: number) => expect.closeTo(x, 5)),
    })),
  );
});
