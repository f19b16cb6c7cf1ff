/**
 * Holds rows out for validation. The rows are cut into short runs and one of each run is drawn, so the held-out rows
 * are spread evenly even over sorted data, and any rank can tell which they are from a row's number alone.
 */
import { pickFromView, readNumbers, sliceView, viewOf } from '../../addon/columns.js';
import type { ColumnView } from '../../addon/types.js';
import { seededDraws } from '../../data/random.js';
import { slotCount } from '../../features/schema.js';
import type { EncodedBatch, PlacedSample, TrainingSet } from '../learner.js';

const CELLS_AT_A_TIME = 2 ** 22;
const ROWS_AT_A_TIME = { least: 1024, most: 2 ** 17 };
/** 128 MB. */
const MOST_CELLS_COPIED = 2 ** 24;

export interface HoldOut {
  share: number;
  seed: number;
  /** With a share of 1 / n, folds 0 to n - 1 hold out every row once. */
  fold: number;
}

class Runs {
  private readonly length: number;
  private readonly draw: (run: number) => number;

  constructor(private readonly plan: HoldOut) {
    const length = 1 / plan.share;
    this.length = Math.abs(length - Math.round(length)) < 1e-9 ? Math.round(length) : length;
    this.draw = seededDraws(plan.seed, 'validation');
  }

  /** The row that a run gives up. */
  heldOut(run: number): number {
    const [start, end] = [Math.floor(run * this.length), Math.floor((run + 1) * this.length)];
    return start + ((Math.floor(this.draw(run) * (end - start)) + this.plan.fold) % (end - start));
  }

  /** How many held-out rows come before a row. It is also the first run whose row does not. */
  before(row: number): number {
    let run = Math.max(Math.floor(row / this.length) - 1, 0);
    while (this.heldOut(run) < row) run++;
    return run;
  }

  holds(row: number): boolean {
    return this.heldOut(this.before(row)) === row;
  }
}

/** Where a side's rows lie among its own, and how to pick them from the whole. */
class Side {
  readonly rows: number;
  readonly firstRow: number;
  readonly totalRows: number;

  constructor(
    data: TrainingSet,
    private readonly runs: Runs,
    private readonly held: boolean,
  ) {
    this.firstRow = this.before(data.firstRow);
    this.rows = this.before(data.firstRow + data.rows) - this.firstRow;
    this.totalRows = this.before(data.totalRows);
  }

  *batchesIn(batch: EncodedBatch): Generator<EncodedBatch> {
    const { least, most } = ROWS_AT_A_TIME;
    const step = Math.min(Math.max(Math.floor(CELLS_AT_A_TIME / batch.features.length), least), most);
    for (let start = 0; start < batch.rows; start += step) {
      const picked = this.pick(batch, start, Math.min(start + step, batch.rows));
      if (picked.rows > 0) yield picked;
    }
  }

  sampleIn(sample: PlacedSample): PlacedSample {
    return { ...sample, picks: sample.picks.filter((row) => this.runs.holds(sample.positionOf(row)) === this.held) };
  }

  private before(row: number): number {
    return this.held ? this.runs.before(row) : row - this.runs.before(row);
  }

  private pick(batch: EncodedBatch, start: number, end: number): EncodedBatch {
    const { runs, held } = this;
    const [from, to] = [batch.firstRow + start, batch.firstRow + end];
    const indices = new Uint32Array(this.before(to) - this.before(from));
    let run = runs.before(from);
    for (let row = from, count = 0, next = runs.heldOut(run); row < to; row++) {
      if ((row === next) === held) indices[count++] = row - from;
      if (row === next) next = runs.heldOut(++run);
    }
    const picked = mapViews(batch, (view) => pickFromView(sliceView(view, start, end), indices));
    return { ...picked, rows: indices.length, firstRow: this.before(from) };
  }
}

function mapViews(batch: EncodedBatch, map: (view: ColumnView) => ColumnView): EncodedBatch {
  const { features, label, weight } = batch;
  return { ...batch, features: features.map(map), label: map(label), weight: weight && map(weight) };
}

const copyOf = (batch: EncodedBatch): EncodedBatch => mapViews(batch, (view) => viewOf(readNumbers(view)));

function rowsOn(side: Side, data: TrainingSet, batches: TrainingSet['batches']): TrainingSet {
  async function* sample(seed: number): AsyncGenerator<PlacedSample> {
    for await (const batch of data.sample(seed)) yield side.sampleIn(batch);
  }
  const { rows, firstRow, totalRows } = side;
  return { ...data, rows, firstRow, totalRows, streamed: true, batches, sample };
}

/** For rows whose features are all dense. Either side may turn out to be empty. */
export function holdOut(data: TrainingSet, plan: HoldOut): { training: TrainingSet; validation: TrainingSet } {
  const runs = new Runs(plan);
  const [kept, held] = [new Side(data, runs, false), new Side(data, runs, true)];

  // A pass over a source's training rows copies the others aside if they are few, so that they need no pass of their own.
  const copies = data.streamed && held.rows * slotCount(data.schema) <= MOST_CELLS_COPIED;
  let copied: EncodedBatch[] | undefined;

  async function* keptBatches(activity?: string): AsyncGenerator<EncodedBatch> {
    const aside: EncodedBatch[] | undefined = copies && !copied ? [] : undefined;
    for await (const batch of data.batches(activity)) {
      aside?.push(...Array.from(held.batchesIn(batch), copyOf));
      yield* kept.batchesIn(batch);
    }
    copied ??= aside;
  }

  async function* heldBatches(activity?: string): AsyncGenerator<EncodedBatch> {
    if (copied) yield* copied;
    else for await (const batch of data.batches(activity)) yield* held.batchesIn(batch);
  }
  return { training: rowsOn(kept, data, keptBatches), validation: rowsOn(held, data, heldBatches) };
}
