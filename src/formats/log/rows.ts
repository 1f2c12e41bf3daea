// Reads one row of a log into its event.
import { MAX_SENSORS } from "../../../assembly/abi.js";
import { quote } from "../../core/errors.js";
import { RowError } from "../csv/numbers.js";
import type { Row } from "../csv/rows.js";
import type { Table } from "../csv/table.js";
import type { StateReader } from "../sensor-state.js";
import { describeProblem, type Sensor, type SensorTable } from "../sensor-table.js";
import { elapsed } from "../time.js";
import { detach, type Event, type OpenEvents } from "./events.js";

const SHARED_SENSORS = 10_000;

export class ArrivalReader {
  private readonly hasOwnState: boolean;
  /** So that the rows of one sensor share one object. */
  private readonly unlisted = new Map<string, Sensor>();

  constructor(
    private readonly log: Table,
    private readonly states: StateReader,
    private readonly sensors: SensorTable | undefined,
    private readonly doppler: boolean,
    private readonly events: OpenEvents,
  ) {
    this.hasOwnState = states.positionRoles.length + states.velocityRoles.length + states.sigmaKeys.length > 0;
  }

  read(row: Row): void {
    const event = this.events.eventFor(this.log.text(row, "id") || undefined, row.line);
    if (event.problem) return;
    try {
      if (row.problem) throw new RowError(row.problem);
      if (event.id === undefined) throw new RowError("the row has no id");
      this.addTo(event, row);
    } catch (error) {
      if (!(error instanceof RowError)) throw error;
      event.spoil(row.line, error.message);
    }
  }

  private addTo(event: Event, row: Row): void {
    const { log } = this;
    if (event.count === MAX_SENSORS)
      throw new RowError(`the event has more than ${MAX_SENSORS} rows, the most that a fix can use`);
    const time = log.time(row);
    const own = this.hasOwnState ? this.states.read(row) : undefined;
    const sensor = this.sensorOf(row, own?.position !== undefined);
    const height = log.number(row, "source_height");
    if (height !== undefined && height !== (event.height ??= height)) {
      throw log.error(row, "source_height", `differs from the ${event.height} m in an earlier row of the event`);
    }
    if (time) {
      if (Number.isNaN(event.seconds)) [event.seconds, event.nanoseconds] = [time.seconds, time.nanoseconds];
      event.rounding = Math.min(event.rounding, time.rounding);
    }
    const frequency = this.doppler ? log.number(row, "frequency") : undefined;
    this.events.add(event, { sensor, time: time && elapsed(event, time), frequency }, own);
  }

  /** A row with a position of its own needs nothing from the table. */
  private sensorOf(row: Row, placed: boolean): Sensor {
    const id = this.log.text(row, "sensor");
    const listed = this.sensors?.find(id);
    if (placed) return listed ?? this.unlistedSensor(id, row.line);
    if (!this.sensors || !id)
      throw new RowError(`the row has ${this.sensors ? "no sensor" : "no position for its sensor"}`);
    if (!listed) throw new RowError(`sensor ${quote(id)} is not in ${this.sensors.name}`);
    if (listed.problem) throw new RowError(describeProblem(listed));
    return listed;
  }

  private unlistedSensor(id: string, line: number): Sensor {
    let sensor = this.unlisted.get(id);
    if (sensor) return sensor;
    if (this.unlisted.size === SHARED_SENSORS) this.unlisted.clear();
    sensor = { id: detach(id), line };
    this.unlisted.set(sensor.id, sensor);
    return sensor;
  }
}
