// Batches of fixes as Parquet, through parquet-wasm's streaming writer, which holds one row group at a time.
import {
  Compression,
  EnabledStatistics,
  type RecordBatch,
  Table,
  transformParquetStream,
  type WriterProperties,
  WriterPropertiesBuilder,
} from "parquet-wasm";
import { emptyArrow } from "./arrow-batches.js";
import type { LabelColumnTypes } from "./arrow-labels.js";
import { NUMBERS } from "./columns.js";
import type { Writer } from "./index.js";

/** DuckDB's own, which is what it gives to one thread. It takes some 15 MB. */
const ROW_GROUP = 122_880;

function propertiesOf(): WriterProperties {
  let builder = new WriterPropertiesBuilder()
    .setMaxRowGroupSize(ROW_GROUP)
    .setCompression(Compression.SNAPPY)
    .setStatisticsEnabled(EnabledStatistics.Chunk)
    .setDictionaryEnabled(false)
    .setColumnDictionaryEnabled("message", true);
  // The digits of measured numbers do not compress.
  for (const name of NUMBERS) builder = builder.setColumnCompression(name, Compression.UNCOMPRESSED);
  // A reader skips row groups by their extremes, which but for the position are much the same in each.
  for (const name of NUMBERS.slice(NUMBERS.indexOf("vx")))
    builder = builder.setColumnStatisticsEnabled(name, EnabledStatistics.None);
  return builder.build();
}

function batchIn(stream: Uint8Array): RecordBatch {
  const table = Table.fromIPCStream(stream);
  const batch = table.recordBatch(0) as RecordBatch;
  table.free();
  return batch;
}

/** Takes Arrow streams of one batch each. */
export async function parquetWriter(types: LabelColumnTypes): Promise<Writer<Uint8Array>> {
  const { readable, writable } = new TransformStream<RecordBatch, RecordBatch>();
  const batches = writable.getWriter();
  // The first batch gives the schema, also to a file with no rows.
  void batches.write(batchIn(emptyArrow(types, "stream")));
  const chunks: Uint8Array[] = [];
  const output = await transformParquetStream(readable, propertiesOf());
  const finished = output.pipeTo(new WritableStream({ write: (chunk) => void chunks.push(chunk) }));
  return {
    async add(stream) {
      await batches.write(batchIn(stream));
      return chunks.splice(0);
    },
    async end() {
      await Promise.all([batches.close(), finished]);
      return chunks;
    },
  };
}
