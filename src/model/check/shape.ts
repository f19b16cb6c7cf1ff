/** The types of ../types.ts, as checks. */
import type { GrownTrees } from '../../addon/trees.js';
import type { Feature, FeatureSchema, Level } from '../../features/schema.js';
import type { CategoryFeature, NumberFeature, TimeFeature, VectorFeature } from '../../features/schema.js';
import { LIMITS } from '../../limits.js';
import type { Bucketing, ClassLink, DenseLayer, HistoryEntry, LinearPredictor, Link, MlpPredictor } from '../types.js';
import type { ModelData, Predictor, QuantileLink, RegressionLink, TrainingRecord, TreePredictor } from '../types.js';
import { arrayOf, between, boolean, byKind, fields, finiteArray, listOf, number, oneOf, optional } from './readers.js';
import { record, text, where, whole } from './readers.js';

const level = where<Level>((value) => ['string', 'number', 'boolean'].includes(typeof value), 'a category');
const floats = arrayOf(Float64Array);
const integers = arrayOf(Int32Array);

const named = { name: text, complete: optional(boolean) };
const scalar = fields<NumberFeature | TimeFeature>({ kind: oneOf('number', 'time'), ...named } as never);
const feature = byKind<Feature>({
  number: scalar,
  time: scalar,
  category: fields<CategoryFeature>({ kind: oneOf('category'), ...named, levels: listOf(level, LIMITS.categories) }),
  vector: fields<VectorFeature>({ kind: oneOf('vector'), ...named, size: whole(0, LIMITS.sparseColumns) }),
});

const schema = fields<FeatureSchema>({
  features: listOf(feature, LIMITS.columns),
  derive: (value, path) => {
    listOf(text)(Object.values(record(value, path)), path);
    return value as Record<string, string>;
  },
  label: text,
  classes: optional(listOf(level, LIMITS.classes)),
  weight: optional(text),
  unseen: oneOf('missing', 'error'),
});

export const treesShape = fields<GrownTrees>({
  roots: integers,
  treeOutputs: integers,
  feature: integers,
  child: integers,
  threshold: floats,
  missingLeft: arrayOf(Uint8Array),
  categorySet: integers,
  cover: floats,
  gain: floats,
  setOffsets: integers,
  setWords: arrayOf(Uint32Array),
  leafValues: finiteArray,
});

const trees = fields<TreePredictor>({
  kind: oneOf('trees'),
  trees: treesShape,
  baseScores: finiteArray,
  leafWidth: whole(1, LIMITS.classes),
  divisor: between(Number.MIN_VALUE, Number.MAX_VALUE),
});

const linear = fields<LinearPredictor>({
  kind: oneOf('linear'),
  intercepts: finiteArray,
  weights: finiteArray,
  fills: floats,
  means: finiteArray,
  deviations: optional(floats),
});

const mlp = fields<MlpPredictor>({
  kind: oneOf('mlp'),
  input: linear,
  layers: listOf(fields<DenseLayer>({ weights: finiteArray, biases: finiteArray })),
});

const regressionLink = fields<RegressionLink>({ kind: oneOf('identity', 'exp') });
const classLink = fields<ClassLink>({
  kind: oneOf('sigmoid', 'softmax', 'shares'),
  threshold: optional(between(0, 1)),
  classThresholds: optional(listOf(between(0, Number.MAX_VALUE))),
});
const link = byKind<Link>({
  identity: regressionLink,
  exp: regressionLink,
  quantiles: fields<QuantileLink>({ kind: oneOf('quantiles'), quantiles: listOf(between(0, 1), LIMITS.classes) }),
  sigmoid: classLink,
  softmax: classLink,
  shares: classLink,
});

const figure = optional(number);
export const historyShape = listOf(
  fields<HistoryEntry>({ iteration: number, trainingLoss: number, validationLoss: figure, validationMetric: figure }),
);

const info = fields<TrainingRecord>({
  algorithm: text,
  parameters: record,
  device: text,
  deviceReason: optional(text),
  threads: figure,
  rows: figure,
  validationRows: figure,
  droppedRows: figure,
  seconds: figure,
  history: historyShape,
  stopReason: text,
  bestIteration: figure,
  outOfBag: optional(record),
  warnings: listOf(text),
  importedFrom: optional(text),
});

export const modelShape = fields<ModelData>({
  schema,
  buckets: optional(listOf(fields<Bucketing>({ slot: whole(0, LIMITS.sparseColumns), edges: floats }), LIMITS.columns)),
  predictor: byKind<Predictor>({ trees, linear, mlp }),
  link,
  info,
});
