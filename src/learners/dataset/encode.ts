/** Usable rows as the batches that a learner takes. */
import type { Table } from 'apache-arrow';
import { readNumbers, sliceView, viewOf } from '../../addon/columns.js';
import type { ColumnView } from '../../addon/types.js';
import { bindFeatures } from '../../features/bind.js';
import { findColumn } from '../../features/column.js';
import { labelView } from '../../features/labels.js';
import { slotCount, slotLevels, type FeatureSchema } from '../../features/schema.js';
import { numberView } from '../../features/views.js';
import type { EncodedBatch, PlacedSample, TrainingSet } from '../learner.js';
import type { Reporter } from '../progress.js';
import type { Rows } from './first-pass.js';
import { pacer, slicesOf } from './pieces.js';
import { drawRows, wantedSampleRows, type SampledTable } from './sample.js';

const ROWS_DRAWN_AT_A_TIME = 2 ** 20;

export interface Encoding {
  schema: FeatureSchema;
  vectors: 'sparse' | 'dense';
  classWeights?: number[];
}

function weightView({ schema, classWeights }: Encoding, table: Table, label: ColumnView): ColumnView | undefined {
  const own = schema.weight === undefined ? undefined : numberView(findColumn(table, schema.weight, 'weight'));
  if (!classWeights) return own;
  const byClass = label.map((chunk) => ({ ...chunk, lookup: chunk.lookup?.map((index) => classWeights[index]) }));
  if (!own) return byClass;
  const factors = readNumbers(byClass);
  return viewOf(readNumbers(own).map((weight, row) => weight * factors[row]));
}

function encode(encoding: Encoding, table: Table, firstRow: number): EncodedBatch {
  const { schema, vectors } = encoding;
  const { rows, features, sparse } = bindFeatures(schema, table, { vectors, firstRow, trusted: true });
  const label = labelView(schema, table, firstRow);
  return { rows, firstRow, features, sparse, label, weight: weightView(encoding, table, label) };
}

/** Consecutive batches as one. Only the lists of chunks are joined. */
function join(batches: EncodedBatch[]): EncodedBatch {
  const [{ firstRow, features, sparse, weight }] = batches;
  return {
    rows: batches.reduce((rows, batch) => rows + batch.rows, 0),
    firstRow,
    features: features.map((_, index) => batches.flatMap((batch) => batch.features[index])),
    sparse: sparse.map((view, index) => ({ ...view, chunks: batches.flatMap((batch) => batch.sparse[index].chunks) })),
    label: batches.flatMap((batch) => batch.label),
    weight: weight && batches.flatMap((batch) => batch.weight ?? []),
  };
}

/** The sample's rows among those of some batches. */
async function* drawFrom(
  batches: AsyncIterable<EncodedBatch>,
  schema: FeatureSchema,
  seed: number,
  rate: number,
): AsyncGenerator<PlacedSample> {
  const levels = slotLevels(schema);
  for await (const batch of batches) {
    for (let start = 0; start < batch.rows; start += ROWS_DRAWN_AT_A_TIME) {
      const [first, rows] = [batch.firstRow + start, Math.min(ROWS_DRAWN_AT_A_TIME, batch.rows - start)];
      const slice = (view: ColumnView): ColumnView => sliceView(view, start, start + rows);
      const numbers = batch.features.filter((_, slot) => levels[slot] < 0).map(slice);
      const picks = drawRows(seed, first, rows, rate).rows;
      yield { rows, numbers, weight: batch.weight && slice(batch.weight), picks, positionOf: (row) => first + row };
    }
  }
}

/** A sample that the first pass gathered. It has no categories, and all of its rows belong. */
function* encodeSample(pieces: readonly SampledTable[], encoding: Encoding): Generator<PlacedSample> {
  const schema = { ...encoding.schema, features: encoding.schema.features.filter(({ kind }) => kind !== 'category') };
  for (const { table, positions } of pieces) {
    let next = 0;
    for (const slice of slicesOf(table, slotCount(schema))) {
      const { rows, features, weight } = encode({ ...encoding, schema }, slice, 0);
      const own = positions.subarray(next, (next += rows));
      yield {
        rows,
        numbers: features,
        weight,
        picks: new Uint32Array(rows).map((_, row) => row),
        positionOf: (row) => own[row],
      };
    }
  }
}

export interface EncodedRows extends Pick<TrainingSet, 'schema' | 'rows' | 'streamed'> {
  batches(report: Reporter, activity: string): AsyncIterable<EncodedBatch>;
  sample(report: Reporter, seed: number): AsyncIterable<PlacedSample>;
}

/** `firstRow` is the position of this rank's first row among all. */
export function encodeRows(rows: Rows, encoding: Encoding, firstRow: number, totalRows: number): EncodedRows {
  const { schema, vectors } = encoding;
  // Expanded vectors are far larger than their table, so they are made a slice at a time on every pass.
  const expands = vectors === 'dense' && schema.features.some(({ kind }) => kind === 'vector');
  const streamed = expands || !rows.kept;
  const width = expands ? slotCount(schema) : schema.features.length;

  async function* encodeEach(signal: AbortSignal | undefined): AsyncGenerator<EncodedBatch> {
    const pause = pacer(signal);
    let next = firstRow;
    for await (const table of rows.again()) {
      for (const slice of table.numRows > 0 ? slicesOf(table, width) : []) {
        await pause();
        yield encode(encoding, slice, next);
        next += slice.numRows;
      }
    }
  }

  async function encodeAll(signal: AbortSignal | undefined): Promise<EncodedBatch[]> {
    const batches: EncodedBatch[] = [];
    for await (const batch of encodeEach(signal)) batches.push(batch);
    return batches.length > 1 ? [join(batches)] : batches;
  }

  let whole: EncodedBatch[] | undefined;
  async function* batches(report: Reporter, activity: string): AsyncGenerator<EncodedBatch> {
    if (!streamed) return yield* (whole ??= await encodeAll(report.signal));
    for await (const batch of encodeEach(report.signal)) {
      yield batch;
      report.reading(activity, batch.firstRow - firstRow + batch.rows, rows.count);
    }
  }

  async function* sample(report: Reporter, seed: number): AsyncGenerator<PlacedSample> {
    const rate = wantedSampleRows(slotCount(schema)) / totalRows;
    const gathered = rows.sample;
    if (gathered?.seed === seed && gathered.firstRow === firstRow) yield* encodeSample(gathered.thin(rate), encoding);
    else yield* drawFrom(batches(report, 'sampling'), schema, seed, rate);
  }
  return { schema, rows: rows.count, streamed, batches, sample };
}
