// Why a connection ended or a request was refused: in words, and whether trying again can help.
import { STATUS_CODES } from "node:http";
import { type IDisconnectPacket, ReasonCodes } from "mqtt";

export interface Failure {
  reason: string;
  /** It shows wrong settings, and not a broker that is down or busy. */
  lasting?: boolean;
  /** The broker is there, and has said no. */
  refused?: boolean;
  /** The broker hung up without a word. */
  mute?: boolean;
  /** The broker does not speak this version of MQTT. */
  wrongVersion?: boolean;
}

export const HUNG_UP: Failure = { reason: "the connection closed", mute: true };

const UNSUPPORTED_VERSION = [0x01, 0x84];
/**
 * No fault; unavailable (in 3.1.1 and in 5), busy or shutting down; keep-alive missed; packet id in use; too many,
 * too fast or over quota; an administrator's doing; connecting too often, or connected for too long.
 */
const PASSING_CODES = [0x00, 0x03, 0x88, 0x89, 0x8b, 0x8d, 0x91, 0x93, 0x96, 0x97, 0x98, 0x9f, 0xa0];
/** Timed out, too early, too many requests, or the server's own trouble. */
const PASSING_STATUS = /^(408|425|429|5\d\d)$/;

export const isLasting = (code: number): boolean => !PASSING_CODES.includes(code);

export function failureOf(error: Error & { code?: number | string }): Failure {
  const { code } = error;
  const reason = error.message.trim() || String(code);
  if (reason.startsWith("Connection refused:")) {
    const wrongVersion = UNSUPPORTED_VERSION.includes(code as number);
    return { reason, refused: true, lasting: isLasting(code as number), wrongVersion };
  }
  const status = /^Unexpected server response: (\d+)/.exec(reason)?.[1];
  if (status) {
    const advice = status === "404" ? ": check the URL's path, which is often /mqtt" : "";
    const answer = `the server refused the WebSocket with HTTP ${status} (${STATUS_CODES[status] ?? "unknown"})${advice}`;
    return { reason: answer, refused: true, lasting: !PASSING_STATUS.test(status) };
  }
  if (code === "ECONNRESET" || code === "EPIPE") return { reason, mute: true };
  return { reason, lasting: /CERT|ERR_SSL|ERR_TLS|SIGNATURE/.test(String(code)) };
}

export function dismissalOf({ reasonCode = 0, properties }: IDisconnectPacket): Failure {
  const name = ReasonCodes[reasonCode as keyof typeof ReasonCodes];
  const reason = ["the broker closed the connection", name, properties?.reasonString].filter(Boolean).join(": ");
  return { reason, refused: reasonCode !== 0, lasting: isLasting(reasonCode) };
}
