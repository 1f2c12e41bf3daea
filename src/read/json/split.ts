// Cuts a stream of text into JSON records: one to a line, pretty-printed, or in an array.
// A broken record must not take its neighbours with it, which rules out a parser for the stream as a whole.
import { diagnostic } from "../../diagnostics/index.js";
import { MAX_RECORD_LENGTH } from "../input.js";
import { type Parsed, parseRecord, readRecord } from "./parse.js";

/** Spaces, commas, the marks of files joined end to end, and the separator of RFC 7464. */
const BETWEEN_RECORDS = " \t\n,\ufeff\x1a\x1e";

/** Finds the end of one record, in text that may arrive in pieces. */
class OpenRecord {
  text = "";
  length = 0;
  newlines = 0;
  private depth = 0;
  private inString = false;
  private escaped = false;
  /** The last character that was not a space. */
  private last = "";
  /** How far the present line is indented, while it holds nothing else. */
  private margin = -1;

  constructor(
    readonly line: number,
    private readonly indent: number,
    private readonly inArray: boolean,
    private mayWrap: boolean,
  ) {}

  /** The index at which the record ends, or −1 if it goes on. */
  scan(text: string, from: number): number {
    if (this.length > MAX_RECORD_LENGTH && !this.inArray && this.newlines === 0) return text.indexOf("\n", from);
    for (let at = from; at < text.length; at++) {
      const char = text[at];
      if (char === "\n") {
        this.mayWrap ||= this.depth === 1 && this.last === "{";
        if (this.depth <= 0 || !this.mayWrap) return at;
        this.inString = this.escaped = false;
        this.newlines++;
        this.margin = 0;
      } else if (this.inString) {
        this.inString = this.escaped || char !== '"';
        this.escaped = !this.escaped && char === "\\";
      } else if (char === " " || char === "\t") {
        if (this.margin >= 0) this.margin++;
      } else if (this.endsBefore(char)) return at;
      else {
        if (char === "{" || char === "[") this.depth++;
        else if (char === "}" || char === "]") this.depth--;
        this.inString = char === '"';
        this.last = char;
        this.margin = -1;
      }
    }
    return -1;
  }

  private endsBefore(char: string): boolean {
    if (this.depth <= 0 && this.inArray) return char === "," || (char === "]" && this.last !== "");
    if (char !== "{") return false;
    // An object that starts a line no deeper than this record did is the next record: this one was cut short.
    return this.depth === 0 ? this.last === "}" : this.margin >= 0 && this.margin <= this.indent;
  }

  append(text: string): void {
    this.length += text.length;
    this.text = this.length > MAX_RECORD_LENGTH ? "" : this.text + text;
  }
}

export class JsonSplitter {
  private line = 1;
  private column = 0;
  private inArray = false;
  /** A whole record has stood on one line, so a line that ends early is broken and not wrapped. */
  private oneToALine = false;
  private open: OpenRecord | undefined;
  /** A `[` whose meaning the next piece of text will tell. */
  private held = "";

  constructor(private readonly parse = parseRecord) {}

  push(piece: string): Parsed[] {
    const text = this.held + piece;
    const records: Parsed[] = [];
    this.held = "";
    for (let at = 0; at < text.length;) {
      at = this.open ? this.extend(this.open, text, at, records) : this.begin(text, at, records);
    }
    return records;
  }

  end(): Parsed[] {
    const records: Parsed[] = [];
    if (this.held) records.push(readRecord(this.held, this.line));
    else if (this.open) this.close(this.open, records);
    if (this.inArray && !records[0]?.problem) records.push({ line: this.line, problem: diagnostic("unclosedArray") });
    return records;
  }

  private begin(text: string, at: number, records: Parsed[]): number {
    const char = text[at];
    if (char === "{" && !this.inArray) {
      const end = text.indexOf("\n", at);
      const whole = text[end - 1] === "}" && end - at <= MAX_RECORD_LENGTH;
      const parsed = whole ? readRecord(text.slice(at, end), this.line, this.parse) : undefined;
      if (parsed && !parsed.problem) {
        records.push(parsed);
        this.oneToALine = true;
        this.line++;
        this.column = 0;
        return end + 1;
      }
    }
    if (char === "[" && !this.inArray && !this.oneToALine) {
      const next = /^[ \t]*(.|\n)?/.exec(text.slice(at + 1, at + 256))?.[1];
      if (next === undefined && text.length - at < 256) {
        this.held = text.slice(at);
        return text.length;
      }
      this.inArray = next === undefined || "{]\n".includes(next);
      if (this.inArray) return at + 1;
    }
    if (char === "]" && this.inArray) this.inArray = false;
    else if (!BETWEEN_RECORDS.includes(char)) {
      const mayWrap = this.inArray || (char === "{" && !this.oneToALine);
      this.open = new OpenRecord(this.line, this.column, this.inArray, mayWrap);
      return at;
    }
    if (char === "\n") [this.line, this.column] = [this.line + 1, 0];
    else if (char === " " || char === "\t") this.column++;
    return at + 1;
  }

  private extend(open: OpenRecord, text: string, at: number, records: Parsed[]): number {
    const found = open.scan(text, at);
    const end = found < 0 ? text.length : found;
    const fitted = open.length <= MAX_RECORD_LENGTH;
    open.append(text.slice(at, end));
    if (fitted && open.length > MAX_RECORD_LENGTH)
      records.push({ line: open.line, problem: diagnostic("tooLong", MAX_RECORD_LENGTH) });
    if (found >= 0) this.close(open, records);
    return end;
  }

  private close(open: OpenRecord, records: Parsed[]): void {
    this.open = undefined;
    this.line += open.newlines;
    if (open.length > MAX_RECORD_LENGTH) return;
    const json = open.text.trimEnd();
    const parsed = readRecord(json.endsWith("},") ? json.slice(0, -1) : json, open.line, this.parse);
    this.oneToALine ||= !parsed.problem && !this.inArray && open.newlines === 0;
    records.push(parsed);
  }
}

/** The records that each piece of text completes. */
export async function* recordsIn(texts: AsyncIterable<string>, parse = parseRecord): AsyncGenerator<Parsed[]> {
  const splitter = new JsonSplitter(parse);
  for await (const text of texts) yield splitter.push(text);
  yield splitter.end();
}
