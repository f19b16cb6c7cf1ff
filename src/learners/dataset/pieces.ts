/** Any data as a run of tables, each small enough that JavaScript can work on it without stalling the event loop. */
import { createHash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import type { Table } from 'apache-arrow';
import { columnNamesOf } from '../../data/arrow/build.js';
import { estimateRows, readShare } from '../../data/batches.js';
import { isSource, tableInMemory } from '../../data/memory.js';
import type { Share } from '../../data/share.js';
import type { Data, ReadOptions, Source } from '../../data/types.js';
import { CopseError, throwIfAborted } from '../../errors.js';
import { pinChunk } from '../../features/layouts.js';
import { sampleRows } from '../../features/suspicions.js';
import type { Team } from '../learner.js';

const CELLS_IN_A_PIECE = 2 ** 22;
const ROWS_IN_A_PIECE = { least: 256, most: 2 ** 18 };
const MILLISECONDS_BETWEEN_BREAKS = 8;

/** A table that is in memory, or a source to read. */
export type Input = { table: Table } | { source: Source };

export interface Reading {
  read: ReadOptions;
  derive: Record<string, string>;
  team: Team;
  share: Share;
}

/** Refuses a choice of rows or columns that would otherwise be passed over in silence. */
export function checkReadOptions(data: Data, read: ReadOptions = {}): void {
  const unused = (['where', 'limit', 'columns'] as const).find((option) => read[option] !== undefined);
  if (unused === undefined || isSource(data)) return;
  throw new CopseError(
    'INVALID_OPTION',
    `read.${unused} applies only to a source. Narrow a table in memory with query.`,
  );
}

/** Takes hold of the data at once, so that its buffers cannot be transferred from under the work to come. */
export function holdInput(data: Data, read: ReadOptions): Input {
  if (isSource(data)) return { source: data };
  const table = tableInMemory(data, read);
  for (const batch of table.batches) pinChunk(batch.data);
  return { table };
}

/** At least one slice, each of about the same number of cells whatever the `width`. */
export function* slicesOf(table: Table, width = table.numCols): Generator<Table> {
  const { least, most } = ROWS_IN_A_PIECE;
  const rows = Math.min(Math.max(Math.floor(CELLS_IN_A_PIECE / width), least), most);
  if (table.numRows <= rows) yield table;
  else for (let first = 0; first < table.numRows; first += rows) yield table.slice(first, first + rows);
}

// Shared by all trainings, which otherwise would each do a step within the same turn of the event loop.
let lastBreak = 0;
let lastTurn: Promise<void> = Promise.resolve();

/** Makes a function to await between steps. It lets timers and I/O run now and then, and notices an abort. */
export function pacer(signal: AbortSignal | undefined): () => Promise<void> {
  return async () => {
    if (performance.now() - lastBreak > MILLISECONDS_BETWEEN_BREAKS) {
      await (lastTurn = lastTurn.then(() => setImmediate()));
      lastBreak = performance.now();
    }
    throwIfAborted(signal);
  };
}

function digestOfSample(table: Table): string {
  const rows = sampleRows(table, columnNamesOf(table)).toArray().map(String);
  return createHash('sha256').update(`${table.numRows} ${rows.join()}`).digest('hex');
}

/** Ranks that all pass the same table divide it. Ranks that pass different ones each keep their own. */
async function shareOf(table: Table, team: Team): Promise<Table> {
  if (team.size === 1) return table;
  const digests = await team.allGather(digestOfSample(table));
  if (new Set(digests).size > 1) return table;
  const startOf = (rank: number): number => Math.floor((table.numRows * rank) / team.size);
  return table.slice(startOf(team.rank), startOf(team.rank + 1));
}

/** Starts on each item before the one before it is used, so that reading overlaps the work on what was read. */
async function* readingAhead<Item>(items: AsyncIterator<Item>): AsyncGenerator<Item> {
  let next = items.next();
  try {
    for (let step = await next; !step.done; step = await next) {
      next = items.next();
      next.catch(() => undefined);
      yield step.value;
    }
  } finally {
    await items.return?.();
  }
}

export async function withDerived(table: Table, derive: Reading['derive'], signal?: AbortSignal): Promise<Table> {
  if (Object.keys(derive).length === 0) return table;
  const { deriveColumns } = await import('../../sql/derive.js');
  return deriveColumns(table, derive, { signal });
}

/** This rank's rows in order, with their derived columns. There is always a first piece, though it may be empty. */
export async function* piecesOf(input: Input, { read, derive, team, share }: Reading): AsyncGenerator<Table> {
  const tables =
    'table' in input ? [await shareOf(input.table, team)] : readingAhead(readShare(input.source, read, share));
  const pause = pacer(read.signal);
  for await (const table of tables) {
    for (const slice of slicesOf(table)) {
      await pause();
      yield await withDerived(slice, derive, read.signal);
    }
  }
}

/** About how many rows this rank will have, where that can be told. */
export async function expectedRows(input: Input, { read, team }: Reading): Promise<number | undefined> {
  const rows = 'table' in input ? input.table.numRows : await estimateRows(input.source, read);
  return rows === undefined ? undefined : Math.ceil(Math.min(rows, read.limit ?? Infinity) / team.size);
}
