import { appendFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { readNumbers, viewOf } from '../../src/addon/columns.js';
import { loadAddon } from '../../src/addon/load.js';
import type { TreeEngine } from '../../src/addon/trees.js';
import { tableInMemory } from '../../src/data/memory.js';
import { seededDraws } from '../../src/data/random.js';
import { writeTable } from '../../src/data/write.js';
import { holdOut } from '../../src/learners/dataset/hold-out.js';
import type { Progress, TrainingSet } from '../../src/learners/learner.js';
import { TrainingSession } from '../../src/learners/session.js';
import {
  column,
  expectRefusal,
  FEATURES,
  fingerprintOf,
  fit,
  numbers,
  predictions,
  sales,
  scratchFolder,
} from './generated.js';

const pathTo = scratchFolder();
const data = { ...sales(3000), w: numbers(3000, (row) => (row % 5) / 3) };

describe('a streamed source', () => {
  beforeAll(async () => {
    const table = tableInMemory(data);
    for (const part of [0, 1, 2])
      await writeTable(table.slice(part * 1000, (part + 1) * 1000), pathTo(`${part}.parquet`));
  });

  it.each<object>([
    { label: 'price', numTrees: 5, subsamplingRate: 0.5, weight: 'w' },
    { label: 'dear', numTrees: 30, validation: 0.2, earlyStopping: 2, classWeights: 'balanced', weight: 'w' },
    { label: 'band', algorithm: 'forest', numTrees: 3, features: ['big', 'shop'], derive: { big: 'size > age' } },
  ])('gives the model that memory gives: %j', async (more) => {
    const options = { features: FEATURES, ...more };
    const expected = await fingerprintOf(data, options);
    for (const stream of [true, undefined])
      expect(await fingerprintOf(pathTo('*.parquet'), { ...options, stream })).toBe(expected);
  });

  it('reports the estimate first, then rows read and time left', async () => {
    const activitiesOf = async (stream?: boolean) => {
      const steps: Progress[] = [];
      await fit(pathTo('*.parquet'), {
        label: 'price',
        numTrees: 3,
        stream,
        onProgress: (step: Progress) => steps.push(step),
      });
      expect(steps[0].memoryBytes).toBeGreaterThan(3000 * 7);
      expect(steps.findLast(({ phase }) => phase === 'reading')).toMatchObject({
        completed: 3000,
        remainingSeconds: 0,
      });
      return [...new Set(steps.map(({ activity }) => activity))];
    };
    expect(await activitiesOf(true)).toEqual(['reading', 'binning', 'training']);
    expect(await activitiesOf()).toEqual(['reading', 'training']);
  });

  it('is refused if it changes between passes', async () => {
    await writeTable(tableInMemory({ x: [1, 2, 3], y: [1, 2, 3] }), pathTo('growing.csv'));
    const onProgress = ({ activity }: Progress) =>
      activity === 'reading' && appendFileSync(pathTo('growing.csv'), '4,4\n');
    await expectRefusal(
      fit(pathTo('growing.csv'), { label: 'y', numTrees: 1, stream: true, onProgress }),
      'READ_FAILED',
      /changed/,
    );
  });
});

describe('a streamed source with more rows than the bin sample', () => {
  const ROWS = 400_000;
  const draw = seededDraws(1, 'large');
  const x = numbers(ROWS, draw);
  const large = {
    x,
    kind: Int8Array.from(x, (_, row) => row % 3),
    w: numbers(ROWS, (row) => row % 4),
    y: Int8Array.from(x, (value, row) => Number(value + draw(ROWS + row) > 1.3)),
  };
  beforeAll(() => writeTable(tableInMemory(large), pathTo('large.arrow')));

  it.each<object>([
    {},
    { features: ['kind'] },
    { weight: 'w', classWeights: 'balanced', seed: 7 },
    { validation: 0.1, earlyStopping: 2, earlyStoppingMetric: 'auc' },
    { algorithm: 'forest', maxDepth: 3 },
  ])('is read twice, and gives the model that memory gives: %j', async (more) => {
    const options = { label: 'y', features: ['x', 'kind'], categorical: ['kind'], numTrees: 2, ...more };
    const passes: string[] = [];
    const onProgress = ({ phase, activity, completed, total }: Progress) =>
      phase === 'reading' && completed === total && passes.push(activity);
    const streamed = await fingerprintOf(pathTo('large.arrow'), { ...options, stream: true, onProgress });
    expect(passes).toEqual(['reading', 'binning']);
    expect(streamed).toBe(await fingerprintOf(large, options));
  });
});

it('saves derived columns in the model, which then scores raw rows', async () => {
  const derive = { area: 'size * size', hue: 'upper(colour)' };
  const derived = {
    area: data.size.map((size) => size * size),
    hue: data.colour.map((colour) => colour.toUpperCase()),
  };
  const options = { label: 'price', features: ['area', 'hue'], numTrees: 5 };
  const [model, plain] = [await fit(data, { ...options, derive }), await fit({ ...data, ...derived }, options)];
  expect(await predictions(model, { size: data.size, colour: data.colour })).toEqual(await predictions(plain, derived));
});

it('bins once for all the fits of a session that can share the bins', async () => {
  const created = vi.spyOn(loadAddon<TreeEngine>(), 'createBinnedTable');
  const session = new TrainingSession(data);
  const trials = [{ maxDepth: 2 }, { maxDepth: 4 }, { learningRate: 0.5 }, { maxBins: 8 }].map((more) => ({
    label: 'price',
    features: FEATURES,
    numTrees: 3,
    ...more,
  }));
  const models = await Promise.all(trials.map((options) => session.fit(options)));
  session.release();
  expect(created).toHaveBeenCalledTimes(2);
  created.mockRestore();
  for (const [index, options] of trials.entries())
    expect(models[index].fingerprint).toBe(await fingerprintOf(data, options));
});

describe('holding rows out', () => {
  /** One rank's part of a table whose label is the row's number. */
  function share(firstRow: number, end: number, totalRows: number): TrainingSet {
    const [rows, label] = [end - firstRow, viewOf(numbers(end - firstRow, (row) => firstRow + row))];
    async function* batches() {
      yield { rows, firstRow, label, features: [label], sparse: [] };
    }
    const schema = { features: [], derive: {}, label: 'y', unseen: 'missing' as const };
    return { schema, rows, firstRow, totalRows, sparseValues: 0, greatestWeight: 1, streamed: false, batches };
  }

  async function rowsOf(...ranks: TrainingSet[]): Promise<number[]> {
    const rows: number[] = [];
    for (const rank of ranks) {
      for await (const batch of rank.batches()) {
        expect(batch.firstRow).toBe(rows.length);
        rows.push(...readNumbers(batch.label));
      }
      expect(rank.firstRow + rank.rows).toBe(rows.length);
    }
    expect(ranks[0].totalRows).toBe(rows.length);
    return rows;
  }

  it('divides the rows by the share, alike on any ranks', async () => {
    const property = fc.asyncProperty(
      fc.nat(300),
      fc.nat(300),
      fc.double({ min: 0.01, max: 0.99, noNaN: true }),
      async (cut, more, fraction) => {
        const [total, plan] = [cut + more, { share: fraction, seed: cut, fold: 0 }];
        const [whole, ...ranks] = [share(0, total, total), share(0, cut, total), share(cut, total, total)].map((set) =>
          holdOut(set, plan),
        );
        const [kept, held] = [await rowsOf(whole.training), await rowsOf(whole.validation)];
        expect([...kept, ...held].sort((a, b) => a - b)).toEqual(column(total, (row) => row));
        expect(Math.abs(held.length - total * fraction)).toBeLessThanOrEqual(1);
        expect(await rowsOf(...ranks.map(({ validation }) => validation))).toEqual(held);
        expect(await rowsOf(...ranks.map(({ training }) => training))).toEqual(kept);
      },
    );
    await fc.assert(property, { seed: 5, numRuns: 60 });
  });

  it('holds each row out once over the folds', async () => {
    const folds = column(5, (fold) => rowsOf(holdOut(share(0, 103, 103), { share: 0.2, seed: 1, fold }).validation));
    expect((await Promise.all(folds)).flat().sort((a, b) => a - b)).toEqual(column(103, (row) => row));
  });
});
