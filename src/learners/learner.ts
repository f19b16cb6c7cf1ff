/**
 * The seam between `train` and an algorithm. `train` reads the data, fits the schema and picks the device; a learner
 * turns encoded batches into a predictor. It never sees a table, a file or a column's name.
 */
import type { FeatureViews } from '../addon/columns.js';
import type { RowBatch, SampleBatch } from '../addon/trees.js';
import type { Placement } from '../addon/types.js';
import type { Ranks } from '../data/share.js';
import type { FeatureSchema } from '../features/schema.js';
import type { Link, ModelData, Predictor, TrainingRecord } from '../model/types.js';

/** Labels are finite numbers or class indices. Weights are above 0, with the class weights multiplied in. */
export type EncodedBatch = RowBatch & FeatureViews;

export interface PlacedSample extends SampleBatch {
  /** Where one of its rows is among all. */
  positionOf(row: number): number;
}

/** Rows to learn from. A table in memory is one batch; a large source is read afresh on every pass. */
export interface TrainingSet {
  schema: FeatureSchema;
  /** On this rank, where there may be none. */
  rows: number;
  /** The position of this rank's first row among all. */
  firstRow: number;
  /** On all ranks together. Never 0. */
  totalRows: number;
  /** The entries of vector features, on this rank. */
  sparseValues: number;
  /** On any rank, before class weights. */
  greatestWeight: number;
  /** Whether every pass reads the source again. If not, batches are views that cost nothing to keep. */
  streamed: boolean;
  /** One pass over this rank's rows, in order. `activity` names the pass in progress reports. */
  batches(activity?: string): AsyncIterable<EncodedBatch>;
  /** This rank's part of the sample that sets bin edges. It costs no pass if the first one could gather it. */
  sample(seed: number): AsyncIterable<PlacedSample>;
}

/** How far a training has come. */
export interface Progress {
  /** 'reading' counts rows. 'training' counts rounds, trees, iterations or epochs. */
  phase: 'reading' | 'training';
  /** What is being done, in a word or two for people. */
  activity: string;
  completed: number;
  /** An estimate while reading, and an upper bound when training may stop early. */
  total: number;
  elapsedSeconds: number;
  /** For this activity. */
  remainingSeconds?: number;
  /** The estimate of the memory that the training needs. */
  memoryBytes?: number;
  trainingLoss?: number;
  validationLoss?: number;
}

export type TrainingStep = Pick<Progress, 'completed' | 'total' | 'trainingLoss' | 'validationLoss'> &
  Partial<Pick<Progress, 'activity'>>;

/** The processes that share the rows. A lone process is a team of one. */
export type Team = Ranks;

export interface LearningContext {
  placement: Placement;
  team: Team;
  signal?: AbortSignal;
  /** The data of the `validation` option, in the training rows' encoding. */
  validation?: TrainingSet;
  /** The model of the `initialModel` option. The training rows' schema extends its own. */
  initial?: ModelData;
  /** Throws what the user's `onProgress` throws. */
  progress(step: TrainingStep): void;
  /** The message ends up in `model.info.warnings`. */
  warn(message: string): void;
}

/** What a learner found. `train` adds the schema, a classifier's threshold and the rest of the record. */
export interface Fitted {
  predictor: Predictor;
  link: Link;
  /** `parameters` holds only those that the learner chose itself. `device` overrides the placement's. */
  info: Pick<TrainingRecord, 'history' | 'stopReason'> & Partial<Omit<TrainingRecord, 'algorithm' | 'warnings'>>;
}

/** The part of the work that many fits can share, such as binned features. */
export interface PreparedLearner<Options> {
  /** May run many times, and concurrently, with any options whose `preparationKey` is the same. */
  fit(options: Options, context: LearningContext): Promise<Fitted>;
  /** Frees what the addon holds. */
  release(): void;
}

/** The size of a job, for estimates that come before any work. */
export interface DataShape {
  rows: number;
  /** Slots that arrive as dense columns. */
  denseSlots: number;
  /** Slots of vectors that stay sparse, and the entries present in them. */
  sparseSlots: number;
  sparseValues: number;
  /** The levels of all category features together. */
  levels: number;
  /** 0 for regression. */
  classes: number;
  streamed: boolean;
}

export interface Learner<Options> {
  /** Whether vector features arrive in `batch.sparse`, or as one dense column a slot. */
  vectors: 'sparse' | 'dense';
  /** Whether it will ask for the rows' `sample`. */
  samples?: boolean;
  /** The bytes needed beyond the input. A job that cannot fit is refused with this figure. */
  estimateMemory(shape: DataShape, options: Options): number;
  /** Equal for options that can share one `prepare`. */
  preparationKey(options: Options): string;
  prepare(data: TrainingSet, options: Options, context: LearningContext): Promise<PreparedLearner<Options>>;
}
