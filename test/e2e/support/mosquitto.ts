// A real Mosquitto on loopback, in a folder of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { findProgram } from "./programs.js";
import { Watched } from "./watched.js";

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export class Mosquitto {
  private running: Watched | undefined;

  private constructor(
    readonly port: number,
    private readonly folder: string,
  ) {}

  /** `settings` are lines of mosquitto.conf; they follow the listener's, so they may set its options too. */
  static async start(settings: string): Promise<Mosquitto> {
    const broker = new Mosquitto(await freePort(), mkdtempSync(join(tmpdir(), "clear-tdoa-broker-")));
    const lines = [
      `user ${userInfo().username}`,
      `persistence_location ${broker.folder}/`,
      `listener ${broker.port} 127.0.0.1`,
      settings.includes("password_file") ? "" : "allow_anonymous true",
      settings,
    ];
    writeFileSync(join(broker.folder, "mosquitto.conf"), `${lines.join("\n")}\n`);
    await broker.resume();
    return broker;
  }

  get url(): string {
    return `mqtt://127.0.0.1:${this.port}`;
  }

  /** Starts it again on the same port, with whatever it saved. */
  async resume(): Promise<void> {
    const program = findProgram("MOSQUITTO", ["mosquitto"]);
    this.running = new Watched(spawn(program, ["-c", join(this.folder, "mosquitto.conf")]));
    await this.running.says(/mosquitto version \S+ running/);
  }

  /** Waits until its log has something `times` times. */
  says(pattern: RegExp, times = 1): Promise<void> {
    return this.running!.says(pattern, times);
  }

  async stop(signal: NodeJS.Signals = "SIGTERM"): Promise<void> {
    await this.running?.stop(signal);
  }

  async remove(): Promise<void> {
    await this.stop("SIGKILL");
    rmSync(this.folder, { recursive: true, force: true });
  }
}
