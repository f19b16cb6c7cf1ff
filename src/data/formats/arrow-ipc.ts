/** Arrow's own file and stream formats, Feather among them. Columns keep the types that they were saved with. */
import { type FileHandle, open } from 'node:fs/promises';
import {
  compressionRegistry,
  CompressionType,
  type DataType,
  type RecordBatch,
  RecordBatchReader,
  type Schema,
  Table,
} from 'apache-arrow';
import { decompress } from 'fzstd';
import { CopseError, messageOf } from '../../errors.js';
import { checkLimit } from '../../limits.js';
import { columnNamesOf, nullData, tableOf } from '../arrow/build.js';
import { pickColumns } from '../arrow/concat.js';
import { isSound } from '../arrow/soundness.js';
import type { InputFile } from '../files/prepare.js';
import { overlap, type Part, type RowRange } from '../part.js';
import type { Session } from '../session.js';
import { checkedBatchRows } from './arrow-metadata.js';
import { decodeLz4Frame } from './lz4.js';

/** The registry belongs to the whole program, so a codec that is already there stays. */
function registerCodecs(): void {
  const codecs = [
    [CompressionType.LZ4_FRAME, decodeLz4Frame],
    [CompressionType.ZSTD, (packed: Uint8Array) => decompress(packed).slice()],
  ] as const;
  for (const [type, decode] of codecs) if (!compressionRegistry.get(type)) compressionRegistry.set(type, { decode });
}

function emptyTableOf({ fields }: Schema): Table {
  checkLimit('columns', fields.length, 'columns in an Arrow file');
  if (new Set(fields.map(({ name }) => name)).size < fields.length) throw new Error('two columns have one name');
  return tableOf(fields.map(({ name, type }) => [name, nullData(type as DataType, 0)]));
}

function damaged(cause: unknown, { name }: InputFile): CopseError {
  if (cause instanceof CopseError) return cause;
  return new CopseError('INVALID_DATA', `${name} is damaged or cannot be read as Arrow: ${messageOf(cause)}`, {
    cause,
  });
}

async function withFile<Value>(file: InputFile, use: (handle: FileHandle) => Promise<Value>): Promise<Value> {
  const handle = await open(file.path);
  try {
    return await use(handle);
  } catch (cause) {
    throw damaged(cause, file);
  } finally {
    await handle.close();
  }
}

/** The rows in a range. A file's other batches are never read; a stream's earlier ones must be. */
async function* tablesIn(file: InputFile, batchRows: readonly number[], range: RowRange): AsyncGenerator<Table> {
  const handle = await open(file.path);
  try {
    const reader = await (await RecordBatchReader.from(handle)).open();
    let first = 0;
    for (const [index, rows] of batchRows.entries()) {
      if (first >= range.end) return;
      const within = overlap(range, first, rows);
      first += rows;
      if (!within && reader.isFile()) continue;
      const batch = reader.isFile()
        ? await reader.readRecordBatch(index)
        : ((await reader.next()).value as RecordBatch | null);
      if (batch?.numRows !== rows) throw new Error(`batch ${index + 1} is missing`);
      if (!within) continue;
      const unsound = batch.data.children.findIndex((column) => !isSound(column));
      if (unsound >= 0) throw new Error(`column "${batch.schema.fields[unsound].name}" points outside its values`);
      yield new Table(batch).slice(within.start, within.end);
    }
  } catch (cause) {
    throw damaged(cause, file);
  } finally {
    await handle.close();
  }
}

export async function openArrow(file: InputFile, session: Session): Promise<Part> {
  registerCodecs();
  const batchRows = await withFile(file, checkedBatchRows);
  const empty = await withFile(file, async (handle) => {
    const reader = await RecordBatchReader.from(handle);
    return emptyTableOf((await reader.open()).schema);
  });
  const columns = columnNamesOf(empty);
  const wanted = [...columns.keys()].filter((column) => session.wants(columns[column]));
  const names = wanted.map((column) => columns[column]);

  async function* read(range: RowRange): AsyncGenerator<Table> {
    for await (const table of tablesIn(file, batchRows, range)) yield pickColumns(table, wanted, names);
  }
  const countRows = (): Promise<number> => Promise.resolve(batchRows.reduce((sum, rows) => sum + rows, 0));
  return { name: file.name, columns, empty: pickColumns(empty, wanted, names), countRows, read };
}
