// Where the broker is, and how to prove who we are. No message here may quote the URL: it could hold a password.
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import type { IClientOptions } from "mqtt";
import { UsageError, type Warn } from "../core/usage.js";
import type { Broker } from "./connection.js";

export interface TlsFiles {
  ca?: string;
  cert?: string;
  key?: string;
}

const SCHEMES = ["mqtt:", "mqtts:", "ws:", "wss:"];
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

function readUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !SCHEMES.includes(url.protocol) || url.port === "0")
    throw new UsageError("the broker's URL must be mqtt://, mqtts://, ws:// or wss://, a host and, optionally, a port");
  if (url.username || url.password)
    throw new UsageError(
      "the URL must hold no credentials, since other users can see it: set MQTT_USERNAME and MQTT_PASSWORD",
    );
  if (url.protocol.startsWith("mqtt") && (url.pathname.length > 1 || url.search || url.hash))
    throw new UsageError("the broker's URL must end after the port: topics go in --subscribe and --publish");
  return url;
}

function readTls(files: TlsFiles, passphrase: string | undefined): IClientOptions {
  if ((files.cert === undefined) !== (files.key === undefined)) throw new UsageError("--cert and --key go together");
  const tls: { ca?: Buffer; cert?: Buffer; key?: Buffer; passphrase?: string } = { passphrase };
  for (const name of ["ca", "cert", "key"] as const) {
    const path = files[name];
    if (path === undefined) continue;
    try {
      tls[name] = readFileSync(path);
      // Node would pass over a file without certificates in silence.
      if (name !== "key") new X509Certificate(tls[name].toString());
    } catch (error) {
      throw new UsageError(`--${name} ${path} cannot be read as PEM: ${(error as Error).message}`);
    }
  }
  try {
    createSecureContext(tls);
  } catch (error) {
    const advice = "The key must match the certificate; an encrypted one needs MQTT_KEY_PASSPHRASE";
    throw new UsageError(`--key ${files.key} cannot be used: ${(error as Error).message}. ${advice}`);
  }
  // MQTT.js hands a WebSocket only some of its own options, and not the passphrase.
  return { ...tls, wsOptions: tls };
}

/** Throws `UsageError`. */
export function readBroker(text: string, files: TlsFiles, env: NodeJS.ProcessEnv, warn: Warn): Broker {
  const url = readUrl(text);
  const secure = url.protocol === "mqtts:" || url.protocol === "wss:";
  if (!secure && (files.ca ?? files.cert ?? files.key) !== undefined)
    throw new UsageError("--ca, --cert and --key need an mqtts:// or wss:// URL");
  const options = secure ? readTls(files, env.MQTT_KEY_PASSPHRASE || undefined) : {};
  if (env.MQTT_USERNAME) options.username = env.MQTT_USERNAME;
  if (env.MQTT_PASSWORD) {
    if (!options.username) throw new UsageError("MQTT_PASSWORD needs MQTT_USERNAME");
    // As bytes, because with DEBUG set the packet writer prints every string.
    options.password = Buffer.from(env.MQTT_PASSWORD);
    if (!secure && !LOOPBACK.test(url.hostname)) warn("without mqtts:// or wss:// the password travels unencrypted");
  }
  return { url: url.href, options };
}
