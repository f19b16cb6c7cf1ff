import type { Table } from 'apache-arrow';
import { isRemote } from '../storage/location.js';
import { statIfPresent } from '../storage/local.js';
import { findFiles, type FoundFile, locationsOf } from './files/find.js';
import { binaryFormatOf, compressionOf } from './files/format.js';
import { type InputFile, peek } from './files/prepare.js';
import { checkReadOptions } from './options.js';
import { openParts, scanSource } from './scan.js';
import { Session } from './session.js';
import type { Share } from './share.js';
import type { BatchOptions, ReadOptions, Source } from './types.js';

/** Compressed text is guessed to hold a row in this many bytes. */
const PACKED_ROW_BYTES = 30;

/**
 * Reads a source of any size in constant memory: the rows of `readTable`, in order, as at least one table. The tables
 * have the same columns and types, but each has dictionaries of its own.
 *
 * @example
 * let rows = 0;
 * for await (const batch of readBatches('trips/*.parquet')) rows += batch.numRows;
 */
export function readBatches(source: Source, options: BatchOptions = {}): AsyncGenerator<Table, void> {
  return batchesOf(source, options);
}

/** One pass over a rank's share of a source. All ranks make their first pass together. */
export function readShare(source: Source, options: BatchOptions, share: Share): AsyncGenerator<Table, void> {
  const { rank, size } = share.ranks;
  return batchesOf(source, { ...options, shard: { rank, size } }, share);
}

async function* batchesOf(source: Source, options: BatchOptions, share?: Share): AsyncGenerator<Table, void> {
  checkReadOptions(options, true);
  const { batchRows = Infinity } = options;
  for await (const table of scanSource(source, new Session(options, false, share))) {
    if (table.numRows <= batchRows) yield table;
    else
      for (let start = 0; start < table.numRows; start += batchRows)
        yield table.slice(start, Math.min(start + batchRows, table.numRows));
  }
}

async function canBeReadTwice(location: string): Promise<boolean> {
  if (location === '-' || isRemote(location)) return false;
  const stats = await statIfPresent(location);
  return stats === undefined || stats.isFile() || stats.isDirectory();
}

async function estimateFiles(files: readonly FoundFile[], session: Session): Promise<number> {
  const counted: InputFile[] = [];
  let rows = 0;
  for (const file of files) {
    const { content, bytes } = await peek(file);
    const format = binaryFormatOf(content, file.name, undefined);
    if (format) counted.push({ ...file, bytes, format });
    else if (compressionOf(content)) rows += bytes / PACKED_ROW_BYTES;
    else if (bytes > 0)
      rows += (bytes / content.length) * (content.toString('latin1').match(/\r\n|\r|\n/g)?.length ?? 1);
  }
  if (counted.length > 0) for (const part of await openParts(counted, session)) rows += await part.countRows();
  return Math.round(rows);
}

/** About how many rows a source has before `where`, found cheaply. Unknown for pipes and remote sources. */
export async function estimateRows(
  source: Source,
  { signal, format, limit = Infinity }: ReadOptions = {},
): Promise<number | undefined> {
  if ((await Promise.all(locationsOf(source).map(canBeReadTwice))).includes(false)) return undefined;
  const session = new Session({ signal, format, onWarning: () => undefined }, false);
  try {
    return Math.min(limit, await estimateFiles(await findFiles(source, session), session));
  } finally {
    await session.close();
  }
}
