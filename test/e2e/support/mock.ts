// A scripted broker on loopback, for what Mosquitto cannot be made to do. Its packets are laid out from the specifications.
import { once } from "node:events";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { onTestFinished } from "vitest";

const [CONNECT, CONNACK, PUBLISH, PUBACK, SUBSCRIBE, SUBACK, DISCONNECT] = [1, 2, 3, 4, 8, 9, 14];

/** Resolves to the port. The server and its connections end with the test. */
export async function listen(server: Server, host = "127.0.0.1"): Promise<number> {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => sockets.add(socket.on("error", () => {})));
  await once(server.listen(0, host), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return (server.address() as AddressInfo).port;
}

const lengthBytes = (n: number): number[] => (n < 128 ? [n] : [(n % 128) + 128, ...lengthBytes(n >> 7)]);

/** One client's connection. */
export class Peer {
  level = 0;

  constructor(readonly socket: Socket) {}

  send(type: number, body: number[]): void {
    this.socket.write(Buffer.from([type << 4, ...lengthBytes(body.length), ...body]));
  }

  private properties(bytes: number[] = []): number[] {
    return this.level === 5 ? [bytes.length, ...bytes] : [];
  }

  accept(properties?: number[]): void {
    this.send(CONNACK, [0, 0, ...this.properties(properties)]);
  }

  /** With a CONNACK of 3.1.1, whatever was asked for. */
  refuse(code: number): void {
    this.send(CONNACK, [0, code]);
  }

  grant(id: number[], code: number): void {
    this.send(SUBACK, [...id, ...this.properties(), code]);
  }

  /** At QoS 0. */
  deliver(topic: string, payload: string): void {
    this.send(PUBLISH, [0, topic.length, ...Buffer.from(topic), ...this.properties(), ...Buffer.from(payload)]);
  }

  dismiss(code: number): void {
    this.send(DISCONNECT, [code, 0]);
  }
}

/** What is left out is accepted. */
export interface Script {
  connect?(peer: Peer): void;
  subscribe?(peer: Peer, id: number[], body: string): void;
  publish?(peer: Peer, qos: number, body: string): void;
}

function play(script: Script, peer: Peer, header: number, body: Buffer): void {
  const [type, qos] = [header >> 4, (header >> 1) & 3];
  if (type === CONNECT) {
    peer.level = body[6];
    if (script.connect) script.connect(peer);
    else peer.accept();
  } else if (type === SUBSCRIBE) {
    if (script.subscribe) script.subscribe(peer, [body[0], body[1]], body.toString());
    else peer.grant([body[0], body[1]], 1);
  } else if (type === PUBLISH) {
    const at = 2 + body.readUInt16BE();
    if (script.publish) script.publish(peer, qos, body.toString());
    else if (qos) peer.send(PUBACK, [body[at], body[at + 1]]);
  } else if (type === DISCONNECT) peer.socket.end();
}

/** Resolves to its URL. It takes packets of up to 16 kB. */
export async function mockBroker(script: Script): Promise<string> {
  const server = createServer((socket) => {
    const peer = new Peer(socket);
    let bytes = Buffer.alloc(0);
    socket.on("data", (more) => {
      bytes = Buffer.concat([bytes, more]);
      for (;;) {
        const [start, length] = bytes[1] < 128 ? [2, bytes[1]] : [3, bytes[1] - 128 + 128 * bytes[2]];
        if (!(bytes.length >= start + length)) return;
        play(script, peer, bytes[0], bytes.subarray(start, start + length));
        bytes = bytes.subarray(start + length);
      }
    });
  });
  return `mqtt://127.0.0.1:${await listen(server)}`;
}
