// The form controls: each writes to the scene, and is refreshed from it.
import { rounded } from "../../src/draw/numbers.js";
import { assign } from "./handles.js";
import {
  addSensor,
  FEWEST_SENSORS,
  layOut,
  LAYOUTS,
  MOST_SENSORS,
  movers,
  nameOf,
  removeSensor,
  type Scene,
} from "./scene.js";
import { byId, setText, type View } from "./view.js";

/** Their values are powers of ten. */
const SLIDERS = [
  { id: "range-sigma", key: "rangeSigma", unit: "m" },
  { id: "rate-sigma", key: "rateSigma", unit: "m/s" },
] as const;

export const input = (id: string): HTMLInputElement => byId<HTMLInputElement>(id);

const fields = [...byId("state").querySelectorAll("input")].map((field, k) => ({
  field,
  key: k < 2 ? ("position" as const) : ("velocity" as const),
  axis: k % 2,
}));

export function bindControls(scene: Scene, view: () => View, changed: () => void): void {
  const on = (element: Element, type: string, act: () => unknown): void =>
    element.addEventListener(type, () => {
      act();
      changed();
    });
  const preset = byId<HTMLSelectElement>("preset");
  preset.append(...Object.keys(LAYOUTS).map((name) => new Option(name)));
  on(preset, "change", () => Object.assign(scene, layOut(preset.value)));
  on(byId("add"), "click", () => addSensor(scene));
  on(byId("remove"), "click", () => removeSensor(scene));
  on(byId("doppler"), "change", () => (scene.doppler = input("doppler").checked));
  for (const id of ["show-coverage", "show-hyperbolas"]) byId(id).addEventListener("change", changed);
  for (const { id, key } of SLIDERS) {
    on(byId(id), "input", () => (scene[key] = Number((10 ** input(id).valueAsNumber).toPrecision(2))));
  }
  for (const { field, key, axis } of fields) {
    on(field, "change", () => {
      const [x, y] = scene.selected[key];
      const value = field.valueAsNumber;
      if (Number.isFinite(value)) assign(view(), scene.selected, key, axis ? [x, value] : [value, y]);
      field.value = String(scene.selected[key][axis]);
    });
  }
}

export function refreshControls(scene: Scene): void {
  input("add").disabled = scene.sensors.length >= MOST_SENSORS;
  input("remove").disabled = scene.sensors.length <= FEWEST_SENSORS;
  input("doppler").checked = scene.doppler;
  input("rate-sigma").disabled = !scene.doppler;
  for (const { id, key, unit } of SLIDERS) {
    const text = input(id).disabled ? "off" : `${rounded(scene[key])} ${unit}`;
    input(id).valueAsNumber = Math.log10(scene[key]);
    input(id).setAttribute("aria-valuetext", text);
    setText(`${id}-text`, text);
  }
  setText("selected", nameOf(scene, scene.selected) + (scene.selected === scene.sensors[0] ? ", the reference" : ""));
  for (const { field, key, axis } of fields) {
    field.disabled = key === "velocity" && !movers(scene).includes(scene.selected);
    // What is being typed stays.
    if (field !== document.activeElement) field.value = String(scene.selected[key][axis]);
  }
}
