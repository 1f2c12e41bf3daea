// One of the threads of `clear-tdoa solve --threads`. It solves blocks, and encodes them where the format allows.
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import type { Observations } from "../core/blocks/observations.js";
import { FLAG_WORDS } from "../diagnostics/index.js";
import { encoderFor } from "../write/index.js";
import type { Assignment } from "./threads.js";
import { asObservations, blockWorker, buffersOf, withOwnBytes } from "./transfer.js";

const port = parentPort as MessagePort;
const { settings, encoding }: Assignment = workerData;
const work = await blockWorker(settings, await encoderFor(encoding, FLAG_WORDS));

port.on("message", (block: Observations) => {
  const answer = withOwnBytes(work(asObservations(block)));
  port.postMessage(answer, [...buffersOf(answer)]);
});
port.postMessage("ready");
