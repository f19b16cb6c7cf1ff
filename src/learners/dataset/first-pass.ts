/** The first pass over the data: it drops unusable rows, counts the rest, and keeps them if they are few. */
import type { Table } from 'apache-arrow';
import { CopseError } from '../../errors.js';
import { usableRows, type RowRules } from '../../features/labels.js';
import { isRemote } from '../../storage/location.js';
import type { Reporter } from '../progress.js';
import { piecesOf, type Input, type Reading } from './pieces.js';
import type { RunningSample } from './sample.js';

/** A source larger than this is read again for each pass. A remote one gets more room, since that means a download. */
const BYTES_KEPT = { local: 128 * 2 ** 20, remote: 1024 * 2 ** 20 };

export interface Pass extends Reading {
  rules: RowRules;
  stream: boolean | undefined;
  expectedRows: number | undefined;
  report: Reporter;
}

/** This rank's usable rows. */
export interface Rows {
  count: number;
  dropped: number;
  /** All of them, unless they are streamed. */
  kept?: Table[];
  /** Gathered in their place, when that was asked for. */
  sample?: RunningSample;
  again(): AsyncIterable<Table> | Iterable<Table>;
}

function roomFor(input: Input, { stream, expectedRows }: Pass): number {
  if ('table' in input || stream === false) return Infinity;
  const remote = [input.source].flat().map(String).some(isRemote);
  // A local source of unknown size is a pipe, which can be read only once.
  if (!remote && expectedRows === undefined) return Infinity;
  return stream ? -1 : remote ? BYTES_KEPT.remote : BYTES_KEPT.local;
}

const bytesOf = (table: Table): number => table.data.reduce((bytes, chunk) => bytes + chunk.byteLength, 0);

async function* usablePieces(
  input: Input,
  pass: Pass,
): AsyncGenerator<{ table: Table; dropped: number; seen: number }> {
  let seen = 0;
  for await (const piece of piecesOf(input, pass)) {
    const usable = usableRows(piece, pass.rules, seen);
    yield { ...usable, seen: (seen += piece.numRows) };
  }
}

async function* readAgain(input: Input, pass: Pass, expected: number): AsyncGenerator<Table> {
  let count = 0;
  for await (const { table } of usablePieces(input, pass)) {
    if ((count += table.numRows) > expected) break;
    yield table;
  }
  if (count !== expected) throw new CopseError('READ_FAILED', 'The data changed while training was reading it.');
}

/** Shows every piece of usable rows to `visit`. Calls `startSample` on finding that they cannot all be kept. */
export async function firstPass(
  input: Input,
  pass: Pass,
  visit: (table: Table) => void,
  startSample?: () => RunningSample | undefined,
): Promise<Rows> {
  let room = roomFor(input, pass);
  let kept: Table[] | undefined = [];
  let sample: RunningSample | undefined;
  let [count, dropped] = [0, 0];
  for await (const piece of usablePieces(input, pass)) {
    visit(piece.table);
    count += piece.table.numRows;
    dropped += piece.dropped;
    if ('source' in input) {
      room -= bytesOf(piece.table);
      pass.report.reading('reading', piece.seen, Math.max(pass.expectedRows ?? 0, piece.seen));
    }
    if (room < 0 && kept) {
      sample = startSample?.();
      for (const table of kept) sample?.add(table);
      kept = undefined;
    }
    kept?.push(piece.table);
    sample?.add(piece.table);
  }
  return { count, dropped, kept, sample, again: () => kept ?? readAgain(input, pass, count) };
}
