// Sorts messages into records, which are answered at once, and arrivals, which wait for the rest of their events.
import type { Fixes } from "../core/blocks/fixes.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { diagnostic } from "../diagnostics/index.js";
import type { Pipeline } from "../pipeline/index.js";
import { MessageReader } from "../read/json/messages.js";
import { parseRow } from "../read/json/parse.js";
import { SERVERS } from "../read/records.js";
import { answerAll, invalid, type Print, type Received, replyAt, type Solve } from "./answer.js";
import { ArrivalFeed, type Listener } from "./feed.js";
import { readPayload } from "./payload.js";
import { type Held, NO_REPLY, type Reply } from "./service.js";

export interface Link extends Pick<Listener, "hurried" | "isDeaf"> {
  /** Once the reply and all before it are out, the message is owed one less. */
  send(reply: Reply, message?: Held): void;
}

export class Answerer {
  feed!: ArrivalFeed;
  private link!: Link;
  private readonly reader: MessageReader;
  private line = 0;

  /** `count` is shown the fixes. A solver that has a `shared` subscription refuses arrivals. */
  constructor(
    private readonly pipeline: Pipeline,
    private readonly solve: Solve,
    private readonly print: Print,
    private readonly count: (fixes: Fixes) => void,
    private readonly shared: boolean,
  ) {
    this.reader = new MessageReader(pipeline.options, pipeline.table);
  }

  connect(link: Link): void {
    this.link = link;
    this.feed = new ArrivalFeed(this.pipeline, this.reader, {
      ...link,
      fixes: (fixes, topicOf) => this.publish(fixes, topicOf),
      refuse: ({ topic, cells }, why) => this.refuse(topic, cells, why),
    });
  }

  /** One reply for each message. The fixes of arrivals go through the link. */
  answer(messages: readonly Held[]): Reply[] {
    const records = new Map<Held, Received>();
    const uplinks = (this.pipeline.options.input ?? "") in SERVERS;
    for (const message of messages) {
      const { topic, payload } = message;
      // An empty message is how a retained one is cleared.
      if (payload.length === 0) continue;
      const parsed = readPayload(payload);
      if (uplinks || !this.reader.claims(parsed.value)) records.set(message, { topic, payload, parsed });
      else for (const cells of [readPayload(payload, parseRow).value].flat()) this.take(message, cells);
    }
    const replies = records.size > 0 ? answerAll([...records.values()], this.solve, this.print, this.count) : [];
    let next = 0;
    return messages.map((message) => (records.has(message) ? replies[next++] : NO_REPLY));
  }

  private take(message: Held, cells: unknown): void {
    const row = this.shared ? diagnostic("arrivalInGroup") : this.reader.read(cells, ++this.line);
    if ("code" in row) return this.refuse(message.topic, cells, row);
    message.lines.push(row.line);
    message.owed++;
    this.feed.add({ ...row, topic: message.topic, answered: () => this.link.send(NO_REPLY, message) });
  }

  private refuse(topic: string, cells: unknown, why: Diagnostic): void {
    const id = (cells as { id?: unknown } | null)?.id;
    this.publish(invalid(why, typeof id === "object" ? undefined : id), () => topic);
  }

  private publish(fixes: Fixes, topicOf: (row: number) => string): void {
    for (let row = 0; row < fixes.count; row++) this.link.send(replyAt(fixes, row, topicOf(row), this.print));
    this.count(fixes);
  }
}
