// What `calibrate` finds. It is plain data, in SI units.

/** A value with one standard deviation of it. */
export interface Measured {
  value: number;
  sigma: number;
}

/** A figure is absent if the log, or the options, gave no way to find it. Clocks are against the keeper's. */
export interface SensorReport {
  id: string;
  /** Why it is left out. It then has no figures. */
  problem?: string;
  /** How many of its arrivals the fit rests on. */
  arrivals: number;
  /** How far its clock is ahead at the first event, s. */
  offset?: Measured;
  /** How fast its clock gains, in seconds a second. */
  drift?: Measured;
  /** By how many seconds its clock jumped, at some time between `from` and `to` seconds after the first event. */
  jumps: (Measured & { from: number; to: number })[];
  /** The deviation of its times, s. */
  noise?: Measured;
  /** How far its frequencies are above the mean of all the sensors', Hz. */
  frequency?: Measured;
  /** The share of its arrivals that were set aside, from 0 to 1. */
  outliers?: Measured;
  /** Where the fit put it, as a fix's `position` is given, and how many metres that is from its listed place. */
  position?: number[];
  shift?: Measured;
}

export interface CalibrationReport {
  /** In the order of their table. */
  sensors: SensorReport[];
  /** The id of the sensor whose clock the others are aligned to. Absent if no clock was aligned. */
  keeper?: string;
  /** The signal's, m/s, if it was fitted. */
  speed?: Measured;
  /** The usual deviation of the sensors' times, s. */
  noise?: Measured;
  /** The beacons that are plainly not where their table says, and by how many metres. */
  misplacedBeacons: { id: string; shift: Measured }[];
  /** What was found of the log as a whole, in sentences for people. Their wording may change. */
  findings: string[];
}
