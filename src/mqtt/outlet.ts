// Where fixes go: to a broker (publisher.ts), or to a stream.
import type { Writable } from "node:stream";

export interface Parcel {
  /** An empty one is not sent, but is confirmed in its turn. */
  payload: string;
  /** What to send instead, if the broker takes no payload above `limit` bytes. */
  shorten(limit: number): string;
  confirm(): void;
}

export interface Outlet {
  open(): void;
  /** Confirms the parcels in order, each once it is out of our hands. */
  send(parcels: Parcel[]): void;
  close(): Promise<void>;
  abort(): void;
}

export function streamOutlet(stream: Writable, onOpen: () => void): Outlet {
  return {
    open: onOpen,
    send(parcels) {
      stream.write(parcels.map(({ payload }) => payload).join(""), (error) => {
        if (!error) for (const parcel of parcels) parcel.confirm();
      });
    },
    async close() {},
    abort() {},
  };
}
