// Lays out the workspaces: each is a `Work` and its sensors, after the room that the closed form's steps take.
import { Field, Flag } from "./abi";
import { Line } from "./closed-form/first-pass";
import { Conics } from "./closed-form/stage-one";
import { Progress } from "./closed-form/stage-two";
import { Quartic } from "./math/quartic";
import { field, flagged } from "./model/job";
import { WORKSPACES } from "./model/memory";
import { sensorAt, Work } from "./model/work";

export function firstWork(): Work {
  return workFrom(WORKSPACES);
}

function workFrom(address: usize): Work {
  return changetype<Work>(address + offsetof<Progress>() + offsetof<Quartic>() + offsetof<Conics>() + offsetof<Line>());
}

export function openWork(w: Work): Work {
  w.end = sensorAt(w, field(Field.SensorCount));
  w.next = workFrom(changetype<usize>(w.end));
  w.dense = field(Field.NoiseCovariance) != 0;
  w.timed = flagged(Flag.OverTime);
  w.reusable = false;
  w.dropping = false;
  w.predicted = false;
  return w;
}
