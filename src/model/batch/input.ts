/** The way from a caller's data to the columns that a model scores. */
import type { Table } from 'apache-arrow';
import { readBatches, readShare } from '../../data/batches.js';
import { type Ranks, Share } from '../../data/share.js';
import { isSource, toTable } from '../../data/to-table.js';
import type { Data, ReadOptions, Shard } from '../../data/types.js';
import { warn } from '../../data/warnings.js';
import { throwIfAborted } from '../../errors.js';
import { bindFeatures, type BoundFeatures } from '../../features/bind.js';
import type { FeatureSchema, Level, UnseenValues } from '../../features/schema.js';
import { describeUnseen } from '../../features/unseen.js';
import type { PredictOptions, StreamOptions } from '../options.js';
import type { ModelData } from '../types.js';
import { withDerived } from './derived.js';

/** Columns that a caller needs beside the features. */
export interface Extras {
  label?: boolean;
  columns?: readonly string[];
  /** Set when some column is wanted only if it is there, so that all must be read. */
  uncertain?: boolean;
}

const isText = (levels: readonly Level[] = []): boolean => levels.some((level) => typeof level === 'string');

function neededColumns({ features, label }: FeatureSchema, extras: Extras): string[] {
  return [
    ...new Set([...features.map(({ name }) => name), ...(extras.label ? [label] : []), ...(extras.columns ?? [])]),
  ];
}

/** Text categories are read as text, so that a file of digits alone still binds by value. */
function readOptions(schema: FeatureSchema, options: PredictOptions, extras: Extras): ReadOptions {
  const { read = {}, signal = read.signal, onWarning = read.onWarning } = options;
  const text = schema.features.flatMap((feature) =>
    feature.kind === 'category' && isText(feature.levels) && !Object.hasOwn(schema.derive, feature.name)
      ? feature.name
      : [],
  );
  if (extras.label && isText(schema.classes)) text.push(schema.label);
  const needed = neededColumns(schema, extras);
  const known = !extras.uncertain && needed.length > 0 && Object.keys(schema.derive).length === 0;
  const columns = read.columns ?? (known ? needed : undefined);
  const hinted = text.filter((name) => !read.numeric?.includes(name));
  return { ...read, columns, text: [...hinted, ...(read.text ?? [])], signal, onWarning };
}

/** The whole of the data, with its derived columns. */
export async function inputTable(
  { schema }: Pick<ModelData, 'schema'>,
  data: Data,
  options: PredictOptions,
  extras: Extras = {},
): Promise<Table> {
  throwIfAborted(options.signal);
  const needed = neededColumns(schema, extras);
  // No rows at all cannot show which columns they have.
  if (Array.isArray(data) && data.length === 0) return toTable(Object.fromEntries(needed.map((name) => [name, []])));
  return withDerived(await toTable(data, readOptions(schema, options, extras)), schema.derive, needed, options.signal);
}

function shareOf(table: Table, { rank, size }: Shard): Table {
  const startOf = (share: number): number => Math.floor((table.numRows * share) / size);
  return size === 1 ? table : table.slice(startOf(rank), startOf(rank + 1));
}

async function* batchesInMemory(
  data: Data,
  reading: ReadOptions,
  shard: Shard,
  batchRows = Infinity,
): AsyncGenerator<Table> {
  const table = shareOf(await toTable(data, reading), shard);
  if (table.numRows <= batchRows) yield table;
  else for (let first = 0; first < table.numRows; first += batchRows) yield table.slice(first, first + batchRows);
}

/** The data in order, with its derived columns, never holding the whole of a source. */
export async function* inputBatches(
  { schema }: Pick<ModelData, 'schema'>,
  data: Data,
  options: StreamOptions,
  extras: Extras,
  ranks?: Ranks,
): AsyncGenerator<{ table: Table; firstRow: number }> {
  const { batchRows, signal, onProgress } = options;
  const reading = readOptions(schema, options, extras);
  const batches = !isSource(data)
    ? batchesInMemory(data, reading, ranks ?? { rank: 0, size: 1 }, batchRows)
    : ranks
      ? readShare(data, { ...reading, batchRows }, new Share(ranks))
      : readBatches(data, { ...reading, batchRows });
  let firstRow = 0;
  for await (const table of batches) {
    throwIfAborted(signal);
    yield { table: await withDerived(table, schema.derive, neededColumns(schema, extras), signal), firstRow };
    firstRow += table.numRows;
    onProgress?.({ rows: firstRow });
  }
}

export interface BoundRows extends BoundFeatures {
  firstRow?: number;
}

/** A table's columns as the model's predictor reads them. The table already has the derived columns. */
export function bindRows(model: ModelData, table: Table, strict?: boolean, firstRow = 0): BoundRows {
  const vectors = model.predictor.kind === 'trees' ? 'dense' : 'sparse';
  return { ...bindFeatures(model.schema, table, { vectors, strict, firstRow }), firstRow };
}

export function reportUnseen(unseen: readonly UnseenValues[], { read, onWarning }: PredictOptions): void {
  for (const values of unseen) warn({ onWarning: onWarning ?? read?.onWarning }, describeUnseen(values));
}
