// Simulated uplink events, written as protobuf's JSON writes them: zeros left out, and 0, 3, 6 or 9 decimals in a duration.
import { distance } from "../../bench/support/model.js";
import { toEcef } from "../../src/core/geodesy.js";

export const DEVICE = [47.375, 8.54, 410];
export const GATEWAYS = [
  [47.39, 8.52, 450],
  [47.38, 8.57, 520],
  [47.35, 8.53, 430],
  [47.36, 8.5, 600],
  [47.41, 8.55, 440],
  [47.355, 8.58, 480],
];

function duration(nanoseconds: number): string {
  const fraction = String(nanoseconds % 1e9).padStart(9, "0");
  return `${1_420_000_000 + Math.floor(nanoseconds / 1e9)}.${fraction}`.replace(/\.0+$|(000)+$/, "") + "s";
}

export function uplink({ device = DEVICE, gateways = GATEWAYS, sentNs = 250_000_000 } = {}) {
  const rxInfo = gateways.map(([latitude, longitude, altitude], i) => {
    const metres = distance(toEcef([latitude, longitude, altitude]), toEcef([...device]));
    const location = Object.entries({ latitude, longitude, altitude, source: "GPS" }).filter(([, value]) => value);
    return {
      gatewayId: `0016c001f150000${i}`,
      uplinkId: 1000 + i,
      gwTime: "2025-01-04T04:26:22.301442+00:00",
      timeSinceGpsEpoch: "1420000000.301s",
      fineTimeSinceGpsEpoch: duration(sentNs + Math.round(metres / 0.299792458)),
      rssi: -100,
      snr: 4.5,
      location: Object.fromEntries(location),
      metadata: { region_config_id: "eu868" },
      crcStatus: "CRC_OK",
    };
  });
  return {
    deduplicationId: "3ac7e3c4-4401-4b8d-9386-a5c902f9202d",
    time: "2025-01-04T04:26:22.301442+00:00",
    deviceInfo: { deviceName: "tracker", devEui: "0101010101010101" },
    fCnt: 7,
    fPort: 1,
    data: "qg==",
    rxInfo,
    txInfo: { frequency: 868100000 },
  };
}

/** The same uplink as The Things Stack reports it. */
export function ttsUplink(options = {}) {
  const rx_metadata = uplink(options).rxInfo.map(({ gatewayId, fineTimeSinceGpsEpoch, location }, i) => ({
    gateway_ids: { gateway_id: `roof-${i}`, eui: gatewayId.toUpperCase() },
    time: "2025-01-04T04:26:22.301442Z",
    fine_timestamp: String(Math.round(1e9 * parseFloat(fineTimeSinceGpsEpoch.replace(/^\d+/, "0")))),
    rssi: -100,
    location: { ...location, source: "SOURCE_REGISTRY" },
  }));
  return {
    end_device_ids: { device_id: "tracker", application_ids: { application_id: "herd" }, dev_eui: "70B3D57ED0000001" },
    correlation_ids: ["gs:uplink:01JGQX0000000000000000000A"],
    received_at: "2025-01-04T04:26:22.612345678Z",
    uplink_message: { f_port: 1, f_cnt: 7, rx_metadata, received_at: "2025-01-04T04:26:22.412345678Z" },
  };
}
