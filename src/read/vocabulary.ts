// The roles that a column can have, the headers that people give them, and their units.

/** Each unit's size in the SI unit, or in degrees. Without a unit a column is in the first. */
export type Units = Readonly<Record<string, number>>;

export const FOOT = 0.3048;
export const SURVEY_FOOT = 1200 / 3937;
const NONE: Units = {};
// prettier-ignore
const LENGTH: Units = {
  m: 1, metres: 1, meters: 1, km: 1e3, cm: 1e-2, mm: 1e-3, ft: FOOT, feet: FOOT, usft: SURVEY_FOOT, ftus: SURVEY_FOOT,
  metre: 1, meter: 1, foot: FOOT, fathoms: 6 * FOOT,
};
/** Other scales have another zero too, so a header that names one does not match. */
const CELSIUS: Units = { c: 1, degc: 1, celsius: 1 };
const SPEED: Units = { mps: 1, ms: 1, kmh: 1 / 3.6, kph: 1 / 3.6, kms: 1e3, kt: 1852 / 3600, knots: 1852 / 3600 };
const ANGLE: Units = { deg: 1, degrees: 1, dd: 1, d: 1, wgs84: 1, rad: 180 / Math.PI };
const FREQUENCY: Units = { hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9 };
// prettier-ignore
export const TIME: Units = {
  s: 1, sec: 1, secs: 1, seconds: 1, ms: 1e-3, msec: 1e-3, millis: 1e-3, milliseconds: 1e-3,
  us: 1e-6, usec: 1e-6, micros: 1e-6, microseconds: 1e-6,
  ns: 1e-9, nsec: 1e-9, nanos: 1e-9, nanoseconds: 1e-9, ps: 1e-12, picoseconds: 1e-12,
};

export interface Meaning {
  units: Units;
  /** Headers without case, spaces or punctuation. A match in an earlier group wins over one in a later. */
  names: string[][];
}

const meaning = (units: Units, ...groups: string[]): Meaning => ({ units, names: groups.map((g) => g.split(" ")) });
const joined = (starts: string, ends: string): string =>
  starts
    .split(" ")
    .flatMap((start) => ends.split(" ").map((end) => start + end))
    .join(" ");

const RECEIVER = "sensor receiver rx station anchor gateway gw node mic microphone hydrophone site";
const EVENT = "event message msg packet shot frame burst pulse signal transmission uplink";
const ofSensor = (units: Units, names: string): Meaning => meaning(units, joined(RECEIVER, names), names);
const ofSource = (units: Units, names: string): Meaning =>
  meaning(units, joined("source", names), joined("target emitter tag tx transmitter beacon aircraft", names));
const axis = (name: string, toward: string): Meaning =>
  meaning(
    LENGTH,
    joined(RECEIVER, name),
    name,
    `pos${name} position${name} ${name}pos ${name}coord ecef${name} ${toward}`,
    `${joined("utm grid", `${name} ${toward} ${toward[0]}`)} ${joined(`${name} ${toward}`, "utm")}`,
  );
const velocity = (name: string, toward: string): Meaning =>
  ofSensor(
    SPEED,
    `${joined("v vel velocity", `${name} ${toward[0]} ${toward}`)} ${joined(`${name} ${toward}`, "vel velocity")}`,
  );
const sigma = (units: Units, of: string): Meaning =>
  meaning(units, `${joined(of, "sigma std sd stddev")} ${joined("sigma std", of)}`);

const SENSOR_COLUMNS = {
  x: axis("x", "east easting"),
  y: axis("y", "north northing"),
  z: axis("z", "up"),
  latitude: ofSensor(ANGLE, "latitude lat"),
  longitude: ofSensor(ANGLE, "longitude lon lng long"),
  height: ofSensor(LENGTH, "height altitude alt elevation elev ele h hae ellipsoidalheight"),
  depth: meaning(LENGTH, joined(`${RECEIVER} instrument`, "depth"), "depth", "deploydepth deploymentdepth"),
  vx: velocity("x", "east"),
  vy: velocity("y", "north"),
  vz: velocity("z", "up"),
  range_sigma: { units: LENGTH, names: [...sigma(LENGTH, "range").names, ["sigma"]] },
  time_sigma: { units: TIME, names: [...sigma(TIME, "time toa").names, ["sigma"]] },
  rate_sigma: sigma(SPEED, "rate rangerate"),
  frequency_sigma: sigma(FREQUENCY, "frequency freq doppler"),
  position_sigma: sigma(LENGTH, "position pos sensorposition"),
  velocity_sigma: sigma(SPEED, "velocity vel sensorvelocity"),
};
const SENSOR_NAMES = `${RECEIVER} ${joined(RECEIVER, "id serial")} serial serialnumber`;
const SENSOR_LABELS = `name label device deviceid ${joined(RECEIVER, "name no number")}`;
const RECORDER = "point recorder aru hydro rec tbr basestation bs detector";
const VENDORS_SENSORS = `${RECORDER} ${joined(RECORDER, "id name")} ${joined(`${RECEIVER} tbr`, "serialnumber serialno sn")}`;
const endOfPair = (ends: string): Meaning => meaning(NONE, joined(`${RECEIVER} ${RECORDER} id`, ends));
const difference = (of: string): string => joined(of, "diff difference");
const ONLY_IN_TABLES = {
  time_offset: meaning(TIME, "timeoffset"),
  frequency_offset: meaning(FREQUENCY, "frequencyoffset freqoffset"),
  from: meaning(TIME, "from deployed"),
  until: meaning(TIME, "until"),
  tick_rate: meaning(FREQUENCY, "tickrate samplerate samplingrate"),
};

export const TABLE_COLUMNS = {
  sensor: meaning(NONE, "sensor sensorid", `id ${SENSOR_NAMES}`, SENSOR_LABELS, VENDORS_SENSORS),
  ...SENSOR_COLUMNS,
  ...ONLY_IN_TABLES,
};
/** Of several columns that fit one of these roles the first is taken, since most logs have no use for them. */
export const EXTRA_COLUMNS = {
  source: meaning(
    NONE,
    "source sourceid",
    "transmitter transmitterid",
    "tag tagid",
    "device deviceid",
    "emitter emitterid tagcode fullid",
  ),
  source_latitude: ofSource(ANGLE, "latitude lat"),
  source_longitude: ofSource(ANGLE, "longitude lon lng long"),
  source_x: ofSource(LENGTH, "x east easting"),
  source_y: ofSource(LENGTH, "y north northing"),
  sent: meaning(TIME, `sent timesent ${joined("sent", "at time timestamp ticks")}`),
  date: meaning(NONE, "date dateutc utcdate"),
  zone: meaning(NONE, "zone timezone tz utcoffset gmtoffset tzoffset timezoneoffset"),
  speed: meaning(SPEED, "soundspeed speedofsound propagationspeed soundvelocity", "speed"),
  air_temperature: meaning(CELSIUS, "airtemperature airtemp"),
  sensor_a: endOfPair("a 1 i"),
  sensor_b: endOfPair("b 2 j"),
  time_diff: meaning(TIME, `${difference("time toa")} tdoa tdoameas dt deltat delay lag`),
  range_diff: meaning(LENGTH, `${difference("range distance dist")} rdoa tdoa`),
  frequency_diff: meaning(FREQUENCY, `${difference("frequency freq doppler")} fdoa`),
  rate_diff: meaning(SPEED, `${difference("rate rangerate")} fdoa`),
};
export const LOG_COLUMNS = {
  id: meaning(NONE, "event eventid", "id", `${joined(EVENT, "id no number")}`, `${EVENT} seq sequence`, "ping pingid"),
  sensor: meaning(
    NONE,
    "sensor sensorid",
    SENSOR_NAMES,
    SENSOR_LABELS,
    VENDORS_SENSORS,
    joined(`${RECEIVER} recorder`, "s ids files"),
  ),
  time: meaning(
    TIME,
    "time timestamp toa arrival arrivaltime timeofarrival rxtime",
    `t ts epoch utc datetime ${joined("time timestamp", "utc iso iso8601")} ${joined("unix gps epoch utc", "time timestamp")}`,
    `${joined("dateandtime datetime detectiontime detectiontimestamp", "utc")} dateandtime detectiontime rxtimestamp rxts ttdoa`,
    "ticks tick counts count counter samples sample sampleindex",
  ),
  frequency: meaning(
    FREQUENCY,
    "frequency freq foa doppler dopplershift frequencyshift frequencyoffset freqoffset rxfrequency",
  ),
  source_height: meaning(LENGTH, joined("source target emitter tag tx baro", "height altitude alt z")),
  source_depth: meaning(LENGTH, joined("source target emitter tag tx transmitter fish", "depth")),
  ...SENSOR_COLUMNS,
  ...EXTRA_COLUMNS,
};
export const BEACON_COLUMNS = {
  ...TABLE_COLUMNS,
  time: LOG_COLUMNS.time,
  date: LOG_COLUMNS.date,
  zone: LOG_COLUMNS.zone,
  sensor: meaning(
    NONE,
    joined("beacon source transmitter tag synctag", "id name") + " beacon source transmitter tag synctag",
    ...TABLE_COLUMNS.sensor.names.slice(1).map((names) => names.join(" ")),
  ),
};
export const ALL_COLUMNS = { ...LOG_COLUMNS, ...ONLY_IN_TABLES };

export const TRACK_COLUMNS = { id: LOG_COLUMNS.id, time: LOG_COLUMNS.time, ...SENSOR_COLUMNS };

export type Role = keyof typeof ALL_COLUMNS;
export type Vocabulary = Partial<Record<Role, Meaning>>;

export const isNumeric = (role: Role): boolean => ALL_COLUMNS[role].units !== NONE;
