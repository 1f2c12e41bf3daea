// Output that is gathered in one buffer, which is used again: fresh memory for each block would double the cost.

/** Up to so many letters, a loop is faster than a call into the runtime. */
const SHORT_TEXT = 32;
/** The most bytes that UTF-8 takes for one UTF-16 code unit. */
const BYTES_PER_UNIT = 3;

export class Bytes {
  length = 0;
  buffer = Buffer.alloc(0);
  view = new DataView(this.buffer.buffer);

  /** Makes room for so many more. */
  reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + count));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
    this.view = new DataView(larger.buffer);
  }

  add(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  text(text: string): void {
    this.reserve(BYTES_PER_UNIT * text.length);
    const { buffer, length } = this;
    let ascii = 0;
    if (text.length <= SHORT_TEXT)
      for (let code; ascii < text.length && (code = text.charCodeAt(ascii)) < 0x80; ascii++)
        buffer[length + ascii] = code;
    this.length += ascii === text.length ? ascii : buffer.write(text, length);
  }

  /** All that was added since the last call. What is added next writes over it. */
  take(): Buffer {
    const bytes = this.buffer.subarray(0, this.length);
    this.length = 0;
    return bytes;
  }
}
