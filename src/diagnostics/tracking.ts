// Messages about tracking.
import type { Messages } from "./words.js";

export const TRACKING = {
  trackTime: (_, time: string) => `time is required for a track: seconds as a number, or ISO 8601; got ${time}`,
  trackSource: (_, source: string) => `source must be a string, a number or a list of them; got ${source}`,
  trackFrame: () => "sensors must be in the frame of the source's earlier observations",
  trackOverflow: (_, field: string, limit: number, value: number) =>
    `${field} must come to less than ${limit} in metres; got ${value}`,
} satisfies Messages;
