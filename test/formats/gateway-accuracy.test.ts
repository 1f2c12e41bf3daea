// A gateway's stated accuracy is its position's deviation.
import { expect, it } from "vitest";
import { file } from "../cli/run.js";
import { fixesOf } from "../columnar/support.js";

const GATEWAYS = [
  [47.39, 8.52, 450, 250_007_506],
  [47.38, 8.57, 520, 250_007_790],
  [47.35, 8.53, 430, 250_009_608],
];
const heard = (accuracy, reception) =>
  GATEWAYS.map(([latitude, longitude, altitude, time], k) => ({
    ...reception(`g${k}`, time),
    location: { latitude, longitude, altitude, accuracy: k ? 0 : accuracy },
  }));
const SERVERS = {
  chirpstack: (accuracy) => ({
    rxInfo: heard(accuracy, (gatewayId, time) => ({ gatewayId, fineTimeSinceGpsEpoch: `1420000000.${time}s` })),
  }),
  tts: (accuracy) => ({
    uplink_message: {
      rx_metadata: heard(accuracy, (id, time) => ({ gateway_ids: { gateway_id: id }, fine_timestamp: time })),
    },
  }),
};
const solve = async (uplink, flags = "") =>
  (await fixesOf(file(JSON.stringify(uplink), "json"), `--time-sigma 50ns --height 410 ${flags}`))[0];

it.each(Object.entries(SERVERS))("widens the ellipse of %s as a table's deviation does", async (_, uplink) => {
  const table = file("id,latitude,longitude,height,position_sigma\ng0,47.39,8.52,450,80\n");
  const [stated, surveyed] = [await solve(uplink(80)), await solve(uplink(5000), `--sensors ${table}`)];
  expect(stated.ellipse).toEqual(surveyed.ellipse);
  expect(stated.ellipse.semiMajor).toBeGreaterThan(3 * (await solve(uplink(0))).ellipse.semiMajor);
  expect((await solve(uplink(-1))).skipped[0].reason).toMatch(/accuracy.*-1/);
});
