export { crlb } from "./core/crlb.js";
export { InputError } from "./core/errors.js";
export { createSolver, solve } from "./core/solver.js";
export { AMBIGUITIES, explain, STATUSES } from "./core/status.js";
export type * from "./core/types.js";
