import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import fc from 'fast-check';
import { beforeAll, expect } from 'vitest';
import { loadModel } from '../../src/model/load.js';
import { draws, fuzz, unlessRefused, withOnePartChanged } from '../support/fuzz.js';
import { FEATURES, fit, sales, scratchFolder } from './generated.js';

const checkpoint = scratchFolder()('checkpoint');
const data = sales(150);
const JOBS = [
  { label: 'price', numTrees: 5, maxDepth: 2 },
  { label: 'band', numTrees: 5, maxLeaves: 3, validation: 0.3, earlyStopping: 5 },
  { label: 'dear', algorithm: 'forest', numTrees: 5, maxDepth: 2 },
  { label: 'price', algorithm: 'linear', solver: 'sgd', maxIter: 5, tol: 0 },
  { label: 'dear', algorithm: 'logistic', maxIter: 5, tol: 0, regParam: 0.1 },
].map((job) => ({ ...job, features: FEATURES, threads: 1, checkpoint, checkpointInterval: 1 }));

const HASH_BYTES = 32;
const saved: Buffer[] = [];

beforeAll(async () => {
  for (const [index, job] of JOBS.entries()) {
    const onProgress = ({ completed }) => completed === 4 && (saved[index] = readFileSync(checkpoint));
    await fit(data, { ...job, onProgress });
  }
});

/** With a valid checksum, so that the damage reaches what reads the contents. */
function damage(file: Buffer, choices: number[]): Buffer {
  const magic = file.subarray(0, file.indexOf('\n') + 1);
  const contents = deserialize(file.subarray(magic.length + HASH_BYTES));
  const body = serialize({ ...contents, state: withOnePartChanged(contents.state, choices) });
  return Buffer.concat([magic, createHash('sha256').update(body).digest(), body]);
}

fuzz(
  'a damaged checkpoint is refused, or resumes to a model that saves and loads',
  fc.asyncProperty(fc.nat(JOBS.length - 1), draws, async (index, choices) => {
    writeFileSync(checkpoint, damage(saved[index], choices));
    const model = await unlessRefused(() => fit(data, JOBS[index]));
    if (model) expect((await loadModel(model.toBytes())).fingerprint).toBe(model.fingerprint);
  }),
);
