// Fixes as Parquet. Each part is written as a file of its own, and their row groups are joined under one footer.
import { deserializeTCompactProtocol } from "hyparquet/src/thrift.js";
import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { serializeTCompactProtocol } from "hyparquet-writer/src/thrift.js";
import { Compression, EnabledStatistics, Table, writeParquet, WriterPropertiesBuilder } from "parquet-wasm";
import type { Encoder, Solved } from "./encoder.js";
import { SLICE_ROWS } from "../read/columnar/file.js";
import { FixBatches } from "./arrow-batches.js";
import type { ColumnInput } from "../read/columnar/index.js";
import { asBuffer } from "../arrow/ipc.js";

const MAGIC = Buffer.from("PAR1");
/** The footer's length, and the magic. */
const TAIL = 8;

// The parts of the footer that depend on where a row group lies, by their numbers in parquet.thrift.
interface Footer {
  /** num_rows */
  field_3: bigint;
  field_4: RowGroup[];
}
interface RowGroup {
  field_1: { field_2: bigint; field_3: Record<string, unknown> }[];
  /** file_offset, ordinal */
  field_5?: bigint;
  field_7?: number;
}
/** data_page_offset, index_page_offset, dictionary_page_offset */
const PAGE_OFFSETS = ["field_9", "field_10", "field_11"];

/** The indices of its pages hold offsets too, and are left out. */
function moved(group: RowGroup, by: bigint): RowGroup {
  const columns = group.field_1.map(({ field_3: metadata }) => {
    for (const field of PAGE_OFFSETS) if (metadata[field]) (metadata[field] as bigint) += by;
    return { field_2: 0n, field_3: metadata };
  });
  return { ...group, field_1: columns, field_5: group.field_5 && group.field_5 + by, field_7: undefined };
}

export class ParquetEncoder implements Encoder {
  readonly typed = true;
  /** DuckDB's row group, so that threads share its files with no row decoded twice. */
  readonly partRows = 15 * SLICE_ROWS;
  private readonly fixes: FixBatches;
  private footer: Footer | undefined;
  private written = 0;

  constructor(inputs: readonly ColumnInput[]) {
    this.fixes = new FixBatches(inputs);
  }

  add(solved: Solved): void {
    this.fixes.add(solved);
  }

  take(): Uint8Array {
    const properties = new WriterPropertiesBuilder()
      .setCompression(Compression.SNAPPY)
      .setStatisticsEnabled(EnabledStatistics.Chunk)
      .setDictionaryEnabled(false)
      .setColumnDictionaryEnabled("message", true);
    return writeParquet(Table.fromIPCStream(this.fixes.take()), properties.build());
  }

  place(part: Uint8Array): Uint8Array[] {
    const end = part.length - TAIL - asBuffer(part).readUInt32LE(part.length - TAIL);
    // A copy, since the statistics would keep the whole part alive.
    const view = new DataView(new Uint8Array(part.subarray(end)).buffer);
    const own = deserializeTCompactProtocol({ view, offset: 0 }) as unknown as Footer;
    const start = this.footer ? MAGIC.length : 0;
    this.footer ??= { ...own, field_3: 0n, field_4: [] };
    this.footer.field_3 += own.field_3;
    for (const group of own.field_4) this.footer.field_4.push(moved(group, BigInt(this.written - start)));
    this.written += end - start;
    return [part.subarray(start, end)];
  }

  end(): Uint8Array[] {
    if (!this.footer) return [this.take()];
    const writer = new ByteWriter();
    serializeTCompactProtocol(writer, { ...this.footer } as never);
    writer.appendUint32(writer.offset);
    return [new Uint8Array(writer.getBuffer()), MAGIC];
  }
}
