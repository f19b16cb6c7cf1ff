import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import * as copse from '../../src/index.js';
import { hasMpi, runTasks, scratchFolder } from './mpirun.js';
import { FEATURES, writeParts } from './parts.js';
import { perform, type Outcome, type Task } from './tasks.js';

const folder = scratchFolder();

function generatedTasks(): Record<string, Task> {
  const source = join(folder, '*.parquet');
  const task = (options: object, more: Partial<Task> = {}): Task => ({
    source,
    options: { features: FEATURES, threads: 1, ...options },
    ...more,
  });
  const sampled = { numTrees: 4, maxDepth: 4, subsamplingRate: 0.7, featureSubsetStrategy: 0.6 };
  const classes = { label: 'tip_class', task: 'classification' };
  const [logistic, linear] = [
    { algorithm: 'logistic', label: 'tipped' },
    { algorithm: 'linear', label: 'tip_amount' },
  ];
  return {
    'boosting with weights and sampling': task(
      { label: 'tip_amount', weight: 'share', ...sampled },
      { evaluate: true },
    ),
    'boosting, streamed': task({ label: 'tipped', ...sampled, stream: true }, { evaluate: true }),
    'boosting from a table in memory': task({ label: 'tipped', ...sampled }, { inMemory: true }),
    'boosting with classes that some ranks never see': task({ ...classes, numTrees: 2, maxLeaves: 6 }),
    'a quantile loss': task({ label: 'tip_amount', loss: 'quantile', quantiles: [0.1, 0.9], numTrees: 2, maxDepth: 3 }),
    'early stopping': task({
      label: 'tipped',
      numTrees: 40,
      maxDepth: 3,
      learningRate: 1,
      validation: 0.2,
      earlyStopping: 2,
    }),
    'early stopping on AUC': task({
      label: 'tipped',
      numTrees: 9,
      validation: 0.2,
      earlyStopping: 2,
      earlyStoppingMetric: 'auc',
    }),
    'a forest': task({ algorithm: 'forest', ...classes, numTrees: 3, maxDepth: 5, outOfBag: true }, { evaluate: true }),
    'L-BFGS': task({ ...logistic, weight: 'share', maxIter: 15 }),
    'OWL-QN over five classes': task({ ...logistic, ...classes, regParam: 0.01, elasticNetParam: 0.5, maxIter: 10 }),
    SGD: task({ ...linear, solver: 'sgd', batchSize: 400, maxIter: 2, stream: true }),
    "MLlib's SGD": task({ ...linear, compat: 'mllib', stepSize: 0.05, miniBatchFraction: 0.3, maxIter: 5 }),
    'fewer rows than ranks': task(
      { ...linear, regParam: 0.1, task: 'regression' },
      { source: join(folder, 'part-4.parquet') },
    ),
    'ranks without rows': task({ label: 'tip_amount', numTrees: 2, read: { where: 'tip_class = 2' } }),
    'boosting from text files, streamed': task(
      { label: 'tipped', ...sampled, stream: true },
      { source: join(folder, '*.csv'), evaluate: true },
    ),
    'a search': task({ label: 'tipped', numTrees: 2, grid: { maxDepth: [1, 2, 3] }, folds: 2 }),
  };
}

function realTasks(): Record<string, Task> {
  const source = join(process.env.COPSE_DATA ?? '', 'taxi/2013-12');
  const task = (label: string, options: object): Task => ({
    source,
    options: { label, exclude: [label === 'tipped' ? 'tip_amount' : 'tipped'], threads: 1, ...options },
  });
  return {
    boosting: task('tip_amount', { numTrees: 5, maxDepth: 6, subsamplingRate: 0.8 }),
    'boosting, streamed': task('tip_amount', { numTrees: 3, validation: 0.1, stream: true }),
    'boosting, streamed and filtered': task('tipped', {
      numTrees: 3,
      stream: true,
      read: { where: 'fare_amount > 6' },
    }),
    'a forest': task('tipped', { algorithm: 'forest', numTrees: 3, maxDepth: 5 }),
    'L-BFGS': task('tipped', { algorithm: 'logistic', regParam: 0.01 }),
    SGD: task('tip_amount', { algorithm: 'linear', solver: 'sgd', batchSize: 20_000, maxIter: 2 }),
  };
}

function expectSame(outcome: Outcome, alone: Outcome): void {
  expect(outcome.error).toBeUndefined();
  expect(outcome.fingerprint).toBe(alone.fingerprint);
  expect(outcome.scores).toEqual(alone.scores);
  for (const [name, value] of Object.entries(alone.metrics ?? {})) {
    expect(outcome.metrics![name], name).toEqual(typeof value === 'number' ? expect.closeTo(value, 9) : value);
  }
}

function testOnRanks(tasks: Record<string, Task>, rankCounts: number[]): void {
  const alone: Record<string, Outcome> = {};
  beforeAll(async () => {
    for (const [name, task] of Object.entries(tasks))
      alone[name] = await perform(copse, { ...task, inMemory: !task.options.read });
  });

  test.each(Object.keys(tasks).filter((name) => !tasks[name].options.grid))('%s is the same streamed', async (name) => {
    const options = { ...tasks[name].options, stream: true };
    expectSame(await perform(copse, { ...tasks[name], options, inMemory: false }), alone[name]);
  });

  describe.each(rankCounts)('on %d ranks', (ranks) => {
    let outcomes: Record<string, Outcome>[];
    beforeAll(async () => {
      outcomes = await runTasks(ranks, tasks);
    });
    test.each(Object.keys(tasks))('%s gives every rank the model of one process', (name) => {
      for (const ofRank of outcomes) expectSame(ofRank[name], alone[name]);
    });
  });
}

describe.skipIf(!hasMpi)('generated trips', () => {
  beforeAll(async () => {
    for (const path of await writeParts(folder, [900, 1500, 37, 1100, 2]))
      await copse.writeTable(await copse.readTable(path), path.replace(/parquet$/, 'csv'));
  });
  testOnRanks(generatedTasks(), [3]);
});

describe.skipIf(!hasMpi || !process.env.COPSE_DATA)('the real trips', () => {
  testOnRanks(realTasks(), [1, 2, 3, 4]);
});
