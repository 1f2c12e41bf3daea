// What the MQTT tests share. Whatever a test starts here is stopped when that test ends.
import type { IClientOptions } from "mqtt";
import { onTestFinished } from "vitest";
import { Mosquitto } from "./mosquitto.js";
import { DOCUMENTED, startSolver, Traffic } from "./traffic.js";

export function launchAt(url: string, flags: string[] = [], env = {}) {
  const solver = startSolver(url, flags, env);
  onTestFinished(async () => void (await solver.stop("SIGKILL")));
  return solver;
}

export async function deploy(settings = DOCUMENTED, options: IClientOptions = {}) {
  const broker = await Mosquitto.start(settings);
  onTestFinished(() => broker.remove());
  const traffic = await Traffic.start(broker.url, options);
  onTestFinished(() => traffic.close());
  const launch = (flags: string[] = [], env = {}, url = broker.url) => launchAt(url, flags, env);
  const ready = async (...args: Parameters<typeof launch>) => {
    const solver = launch(...args);
    await solver.says(/Ready/);
    return solver;
  };
  return { broker, traffic, launch, ready };
}
