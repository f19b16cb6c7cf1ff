/** The one path from a source to tables: find the files, prepare them, read them by format, widen, and select. */
import type { Table } from 'apache-arrow';
import { CopseError, throwIfAborted } from '../errors.js';
import { findFiles } from './files/find.js';
import { type InputFile, prepareFiles } from './files/prepare.js';
import { overlap, type Part, type RowRange, runsOf } from './part.js';
import { checkColumns, chooseColumns, filterRows } from './select.js';
import type { Session } from './session.js';
import type { Source } from './types.js';
import { Widener } from './widen.js';

const EVERY_ROW: RowRange = { start: 0, end: Infinity };

const readerOf = ({ format }: InputFile): string => (['csv', 'tsv', 'jsonl'].includes(format) ? 'text' : format);

/** Each reader is loaded when it is needed: a small CSV file should not wait for DuckDB. */
async function openRun(files: InputFile[], alone: boolean, session: Session): Promise<Part[]> {
  switch (readerOf(files[0])) {
    case 'parquet':
      return (await import('./formats/parquet.js')).openParquet(files, alone, session);
    case 'libsvm':
      return [await (await import('./formats/libsvm.js')).openLibsvm(files, session)];
    case 'arrow': {
      const { openArrow } = await import('./formats/arrow-ipc.js');
      const parts: Part[] = [];
      for (const file of files) parts.push(await openArrow(file, session));
      return parts;
    }
    default:
      return (await import('./formats/text.js')).openText(files, session);
  }
}

export async function openParts(files: readonly InputFile[], session: Session): Promise<Part[]> {
  const runs = runsOf(files, readerOf);
  const parts: Part[] = [];
  for (const run of runs) parts.push(...(await openRun(run, runs.length === 1, session)));
  if (parts.every(({ columns }) => columns.length === 0))
    throw new CopseError('INVALID_DATA', `${files[0].name} is empty.`);
  return parts.filter(({ columns }) => columns.length > 0);
}

/** Each part's rows that fall to a shard. Shares are equal before `where` and bad rows take any away. */
async function rangesOf(parts: readonly Part[], { options, share }: Session): Promise<(RowRange | undefined)[]> {
  const { shard, limit, where, badRows } = options;
  if (shard === undefined || shard.size === 1) return parts.map(() => EVERY_ROW);
  if (limit !== undefined && (where ?? badRows) !== undefined) {
    throw new CopseError(
      'INVALID_OPTION',
      'Option "limit" cannot go with "where" or "badRows" when the rows are shared: no rank knows how many the others keep.',
    );
  }
  const counts: number[] = [];
  for (const part of parts) counts.push(await part.countRows());
  const total = Math.min(
    limit ?? Infinity,
    counts.reduce((sum, count) => sum + count, 0),
  );
  const [start, end] = [shard.rank, shard.rank + 1].map((rank) => Math.floor((total * rank) / shard.size));
  if (share) share.firstRow = start;
  let first = 0;
  return counts.map((count) => overlap({ start, end }, (first += count) - count, count));
}

/** A source's rows in order, as at least one table. The session is closed at the end. */
export async function* scanSource(source: Source, session: Session): AsyncGenerator<Table, void> {
  const { columns: chosen, where, signal } = session.options;
  try {
    throwIfAborted(signal);
    const files = await findFiles(source, session);
    await session.share?.meet(files);
    const parts = await openParts(await prepareFiles(files, session), session);
    const columns = [...new Set(parts.flatMap((part) => part.columns))];
    checkColumns(chosen, columns);
    const widener = parts.length > 1 ? new Widener(parts, session) : undefined;
    const select = async (table: Table, filtered = false): Promise<Table> =>
      chooseColumns(where === undefined || filtered ? table : await filterRows(table, where, columns, session), chosen);

    const ranges = await rangesOf(parts, session);
    const { limit = Infinity } = session.options;
    let rows = 0;
    reading: for (const [index, part] of parts.entries()) {
      for await (const own of ranges[index] ? part.read(ranges[index]) : []) {
        throwIfAborted(signal);
        if (own.numRows === 0 || own.numCols === 0) continue;
        const table = await select(widener ? await widener.widen(part, own) : own, part.filtered);
        if (table.numRows > 0 && rows < limit)
          yield table.numRows > limit - rows ? table.slice(0, limit - rows) : table;
        if ((rows = Math.min(rows + table.numRows, limit)) === limit) break reading;
      }
    }
    if (rows === 0) yield await select(widener?.empty ?? parts[0].empty);
    await session.badCells.report();
  } finally {
    await session.close();
  }
}
