// An AssemblyScript entry that exposes the kernel's quartic solver to its test.
import { lane, part } from "../../assembly/lane/index";
import { WORKSPACES } from "../../assembly/model/memory";
import { Quartic, solveQuartic } from "../../assembly/math/quartic";

export function solve(a: f64, b: f64, c: f64, d: f64): void {
  const q = changetype<Quartic>(WORKSPACES);
  q.a = lane(a);
  q.b = lane(b);
  q.c = lane(c);
  q.d = lane(d);
  solveQuartic(q);
}

export function real(k: i32): f64 {
  return part(changetype<Quartic>(WORKSPACES).real[k], 0);
}

export function imaginary(k: i32): f64 {
  return part(changetype<Quartic>(WORKSPACES).imaginary[k], 0);
}
