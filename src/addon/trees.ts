/** The addon's tree engine: bin a table once, then grow any number of ensembles on it. */
import type { ColumnView, Handle, Job, Placement } from './types.js';

/** Consecutive rows of the training data. A table in memory is a single batch. */
export interface RowBatch {
  rows: number;
  /** The position of its first row among all rows of all ranks. Random draws are keyed on it. */
  firstRow: number;
  features: ColumnView[];
  /** A finite number, or a class's index. */
  label: ColumnView;
  /** Finite and not negative. */
  weight?: ColumnView;
}

/** The rows of a stretch that a draw picked, counted from its start, and the draw of each. */
export interface DrawnRows {
  rows: Uint32Array;
  draws: Float64Array;
}

/** Rows among which some belong to the sample that sets the bin edges. */
export interface SampleBatch {
  rows: number;
  /** The features that are numbers. Categories need no edges. */
  numbers: ColumnView[];
  weight?: ColumnView;
  /** The rows that belong, ascending. */
  picks: Uint32Array;
}

export interface BinningPlan {
  /** For each feature: its number of categories, coded by falling frequency, or -1 for a number. */
  levels: number[];
  /** The number of classes, or 0 for regression. */
  classes: number;
  /** 2 to 255, not counting the bin for missing values. */
  maxBins: number;
  /** A feature with more categories than this is also ordered by its smoothed out-of-fold mean label. */
  statisticLevels: number;
  seed: number;
  /** On all ranks together. */
  totalRows: number;
}

export type BoostingLoss =
  'squared' | 'absolute' | 'huber' | 'quantile' | 'poisson' | 'tweedie' | 'logistic' | 'softmax';

export interface GrowthParameters {
  maxDepth: number;
  /** 0 for no limit. With a limit, the leaf with the best split grows first. */
  maxLeaves: number;
  minInstancesPerNode: number;
  minChildWeight: number;
  /** Boosting compares it with the loss reduction; forests and `mllib` with the impurity decrease a row, as Spark. */
  minInfoGain: number;
  l2: number;
  /** Added to the hessian of each category when ordering them, so that rare ones stay near the middle. */
  categorySmoothing: number;
  /** Added to `l2`, for each category past three in the node, when scoring a split that sends several each way. */
  categoryL2: number;
  /** Drawn afresh for each node. */
  featuresPerNode: number;
  subsamplingRate: number;
  /** For each feature: 1 rising, -1 falling, 0 free. May be empty. */
  monotone: number[];
  seed: number;
}

export interface BoostingParameters extends GrowthParameters {
  loss: BoostingLoss;
  learningRate: number;
  /** For 'quantile': one output each, ascending. */
  quantiles: number[];
  /** Huber's delta, or Tweedie's variance power. */
  lossParameter: number;
  /** MLlib's recipe. Its leaves come back doubled for 'logistic', so that the usual sigmoid applies. */
  mllib: boolean;
  /** Scores to start from, `outputs` a row, in place of a fitted base score. For continuing a model. */
  initialScores?: Float64Array;
  initialValidationScores?: Float64Array;
  /** The rounds that those scores hold already, so that the random draws go on from there. */
  firstRound?: number;
}

export interface ForestParameters extends GrowthParameters {
  impurity: 'gini' | 'entropy' | 'variance';
  /** Poisson bagging. Without it a tree sees each row at most once. */
  bootstrap: boolean;
  /** Whether to keep what `outOfBagScores` needs. */
  outOfBag: boolean;
}

/**
 * Trees as parallel arrays with one entry a node. A right child follows its left sibling, and children follow their
 * parent. Indices count from the start of these arrays.
 */
export interface GrownTrees {
  /** For each tree, its first node and the first output that it adds to. */
  roots: Int32Array;
  treeOutputs: Int32Array;
  /** The feature that a node tests, or -1 at a leaf. */
  feature: Int32Array;
  /** The left child; at a leaf, the position of its first value in `leafValues`. */
  child: Int32Array;
  /** A number goes left when it is at most this. */
  threshold: Float64Array;
  missingLeft: Uint8Array;
  /** The set of category codes that go left, or -1 when the feature is a number. */
  categorySet: Int32Array;
  /** The weight of the training rows that reached the node, and what its split gained. */
  cover: Float64Array;
  gain: Float64Array;
  /** Set `s` is the bits of `setWords` from `setOffsets[s]` to `setOffsets[s + 1]`. Codes past its end go right. */
  setOffsets: Int32Array;
  setWords: Uint32Array;
  /** One value a leaf, with the learning rate applied. A classification forest has one share for each class. */
  leafValues: Float64Array;
}

export interface BoostedRounds {
  /** The weighted mean loss after each round. */
  trainingLoss: Float64Array;
  /** Empty without validation rows. */
  validationLoss: Float64Array;
}

export interface TreeEngine {
  /** Of at most 2^20 rows from `firstRow` on, those whose draw is below `rate`. */
  drawSample(seed: number, firstRow: number, rows: number, rate: number): DrawnRows;
  /** The sample goes through `sampleBatch`, then `fixBinEdges` runs, then every batch goes through `binBatch`. */
  createBinnedTable(plan: BinningPlan): Handle<'binned'>;
  sampleBatch(table: Handle<'binned'>, batch: SampleBatch, placement: Placement): Job<void>;
  fixBinEdges(table: Handle<'binned'>, placement: Placement): Job<void>;
  /** An empty table with the edges and category statistics of a finished one. It skips straight to `binBatch`. */
  createValidationTable(like: Handle<'binned'>): Handle<'binned'>;
  /** Batches come in order, without gaps. */
  binBatch(table: Handle<'binned'>, batch: RowBatch, placement: Placement): Job<void>;
  /** After this the table is read-only, and any number of trainings can share it at once. */
  finishBinning(table: Handle<'binned'>, placement: Placement): Job<void>;

  createBooster(
    table: Handle<'binned'>,
    validation: Handle<'binned'> | undefined,
    parameters: BoostingParameters,
    placement: Placement,
  ): Job<Handle<'booster'>>;
  /** A round grows one tree an output. */
  boost(booster: Handle<'booster'>, rounds: number): Job<BoostedRounds>;
  /** This rank's validation scores before the link, `outputs` a row. */
  validationScores(booster: Handle<'booster'>): Job<Float64Array>;
  /** The trees of the first `rounds` rounds. */
  boostedTrees(booster: Handle<'booster'>, rounds: number): Job<GrownTrees & { baseScores: Float64Array }>;
  /** The trees so far, for `resumeBooster` on a new booster with the same rows and parameters, at any rank count. */
  checkpointBooster(booster: Handle<'booster'>): Job<Uint8Array>;
  resumeBooster(booster: Handle<'booster'>, checkpoint: Uint8Array): Job<void>;

  createForester(table: Handle<'binned'>, parameters: ForestParameters, placement: Placement): Job<Handle<'forester'>>;
  /** Grows trees `first` to `first + count - 1`. A tree depends on its number alone, so a forest resumes anywhere. */
  growForest(forester: Handle<'forester'>, first: number, count: number): Job<GrownTrees>;
  /** For each row, the mean leaf of the trees that never saw it; NaN where every tree did. */
  outOfBagScores(forester: Handle<'forester'>): Job<Float64Array>;
}
