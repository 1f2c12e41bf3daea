// The default client id names a session that a broker has stored, so it must stay what 0.1.0 made of the same flags.
import { Command } from "commander";
import { expect, test, vi } from "vitest";
import { addMqttCommand } from "../../src/cli/mqtt/index.js";

const { started } = vi.hoisted(() => ({ started: vi.fn() }));
vi.mock("node:os", async (original) => ({ ...(await original()), hostname: () => "solver-host" }));
vi.mock("../../src/cli/terminal.js");
vi.mock("../../src/mqtt/service.js", () => ({
  Service: class {
    finished = Promise.resolve(0);
    constructor(settings) {
      started(settings.clientId);
    }
  },
}));

test.each([
  ["", "clear-tdoa-a9e6988e"],
  ["--input chirpstack --height 410", "clear-tdoa-2491b6fc"],
  ["--subscribe site/b --subscribe site/+/a --publish out --format csv", "clear-tdoa-81cee71d"],
])("the client id for %j", async (flags, id) => {
  const program = new Command();
  addMqttCommand(program);
  await program.parseAsync(["mqtt", "mqtt://127.0.0.1", ...flags.split(" ").filter(Boolean)], { from: "user" });
  expect(started).toHaveBeenLastCalledWith(id);
});
