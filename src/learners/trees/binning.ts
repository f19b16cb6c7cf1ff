/** Rows as bins, which any number of ensembles can then be grown on. */
import { finish } from '../../addon/job.js';
import { loadAddon } from '../../addon/load.js';
import type { BinningPlan, TreeEngine } from '../../addon/trees.js';
import type { Handle } from '../../addon/types.js';
import { slotCount, slotLevels } from '../../features/schema.js';
import { checkLimit } from '../../limits.js';
import { wantedSampleRows } from '../dataset/sample.js';
import type { DataShape, LearningContext, TrainingSet } from '../learner.js';

const MOST_BINS = 255;
/** A category with more levels than this also enters by its levels' mean label. */
const STATISTIC_LEVELS = 32;
const NEVER = 2 ** 31 - 1;

export type Binned = Handle<'binned'>;
export type BinningChoices = Pick<BinningPlan, 'maxBins' | 'seed' | 'statisticLevels'>;

export function binningChoices(options: { maxBins: number; seed: number; compat?: 'mllib' }): BinningChoices {
  const { maxBins, seed, compat } = options;
  return { maxBins: Math.min(maxBins, MOST_BINS), seed, statisticLevels: compat ? NEVER : STATISTIC_LEVELS };
}

/** A table that is given a seed chooses its own edges first. */
async function fill(table: Binned, data: TrainingSet, context: LearningContext, seed?: number): Promise<Binned> {
  const engine = loadAddon<TreeEngine>();
  const { placement, signal } = context;
  try {
    if (seed !== undefined) {
      for await (const batch of data.sample(seed)) await finish(engine.sampleBatch(table, batch, placement), signal);
      await finish(engine.fixBinEdges(table, placement), signal);
    }
    for await (const batch of data.batches('binning')) await finish(engine.binBatch(table, batch, placement), signal);
    await finish(engine.finishBinning(table, placement), signal);
    return table;
  } catch (error) {
    engine.release(table);
    throw error;
  }
}

export function binTraining(data: TrainingSet, choices: BinningChoices, context: LearningContext): Promise<Binned> {
  const { schema, totalRows } = data;
  checkLimit(
    'columns',
    slotCount(schema),
    'features',
    'Trees expand sparse vectors; a linear model keeps them sparse.',
  );
  const plan = { ...choices, totalRows, levels: slotLevels(schema), classes: schema.classes?.length ?? 0 };
  return fill(loadAddon<TreeEngine>().createBinnedTable(plan), data, context, choices.seed);
}

export function binValidation(data: TrainingSet, like: Binned, context: LearningContext): Promise<Binned> {
  return fill(loadAddon<TreeEngine>().createValidationTable(like), data, context);
}

const PANEL = 32;
const BYTES = { label: 8, weight: 8, score: 8, cell: 8, classCell: 24, rowId: 2, sampled: 8, histogram: 256 * 24 };
const MOST_HISTOGRAM_BYTES = 512 * 2 ** 20;

/** The bytes that growing trees takes. Bins are held twice: by column, and by row in panels a power of two wide. */
export function estimateTreeMemory(shape: DataShape, outputs: number, leaves: number): number {
  const { rows, denseSlots: columns, classes } = shape;
  const remainder = columns % PANEL;
  const byRow = columns - remainder + (remainder && 2 ** Math.ceil(Math.log2(remainder)));
  const cell = classes > 2 ? BYTES.classCell : BYTES.cell;
  const perRow = columns + byRow + BYTES.label + BYTES.weight + BYTES.score * outputs + cell + BYTES.rowId;
  const sample = Math.min(rows, wantedSampleRows(columns)) * columns * BYTES.sampled;
  const histograms = Math.min(Math.min(leaves, rows) * columns * BYTES.histogram, MOST_HISTOGRAM_BYTES);
  return rows * perRow + Math.max(sample, histograms);
}
