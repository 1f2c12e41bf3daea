// Where the broker is, and how to prove who we are. No message here may quote the URL: it could hold a password.
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import type { IClientOptions } from "mqtt";
import { UsageError } from "../diagnostics/index.js";
import type { Broker } from "./connection.js";

export interface BrokerFlags {
  ca?: string;
  cert?: string;
  key?: string;
  mqttVersion?: keyof typeof PROTOCOL_LEVELS;
}

const PROTOCOL_LEVELS = { "5": 5, "3.1.1": 4 } as const;
const SCHEMES = ["mqtt:", "mqtts:", "ws:", "wss:"];
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

function readUrl(text: string, prefix: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !SCHEMES.includes(url.protocol) || url.port === "0")
    throw new UsageError("the broker's URL must be mqtt://, mqtts://, ws:// or wss://, a host and, optionally, a port");
  if (url.username || url.password)
    throw new UsageError(
      `the URL must hold no credentials, since other users can see it: set ${prefix}_USERNAME and ${prefix}_PASSWORD`,
    );
  if (url.protocol.startsWith("mqtt") && (url.pathname.length > 1 || url.search || url.hash))
    throw new UsageError("the broker's URL must end after the port: topics go in --subscribe and --publish");
  url.hash = "";
  return url;
}

function readTls(files: BrokerFlags, passphrase: string | undefined): IClientOptions {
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

/** `prefix` begins the names of its credentials in `env`. Throws `UsageError`. */
export function readBroker(
  text: string,
  flags: BrokerFlags,
  env: NodeJS.ProcessEnv,
  warn: (remark: string) => void,
  prefix = "MQTT",
): Broker {
  const url = readUrl(text, prefix);
  const secure = url.protocol === "mqtts:" || url.protocol === "wss:";
  if (!secure && (flags.ca ?? flags.cert ?? flags.key) !== undefined)
    throw new UsageError("--ca, --cert and --key need an mqtts:// or wss:// URL");
  const options = secure ? readTls(flags, env.MQTT_KEY_PASSPHRASE || undefined) : {};
  // MQTT.js takes the URL apart, and puts it together again without the brackets of an IPv6 address.
  options.transformWsUrl = () => url.href;
  const [username, password] = [env[`${prefix}_USERNAME`], env[`${prefix}_PASSWORD`]];
  if (username) options.username = username;
  if (password) {
    if (!username) throw new UsageError(`${prefix}_PASSWORD needs ${prefix}_USERNAME`);
    // As bytes, because with DEBUG set the packet writer prints every string.
    options.password = Buffer.from(password);
    if (!secure && !LOOPBACK.test(url.hostname)) warn("without mqtts:// or wss:// the password travels unencrypted");
  }
  return { url: url.href, options, level: flags.mqttVersion && PROTOCOL_LEVELS[flags.mqttVersion] };
}
