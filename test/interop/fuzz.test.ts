import fc from 'fast-check';
import { expect, vi } from 'vitest';
import { Saved } from '../../src/interop/spark/saved.js';
import { loadModel } from '../../src/model/load.js';
import { draws, fuzz, unlessRefused, withOnePartChanged } from '../support/fuzz.js';
import { importFixture, MODEL_NAMES, rowsFor } from './spark-fixtures.js';

const { check } = Saved.prototype;

/** Every parameter and Parquet row passes through `check`. This damages the one whose turn it is. */
async function importDamaged(name: string, turn: number, choices: number[]) {
  let calls = 0;
  const spy = vi.spyOn(Saved.prototype, 'check').mockImplementation(function (this: Saved, schema, value) {
    return check.call(this, schema, calls++ === turn ? withOnePartChanged(value, choices) : value);
  });
  const model = await unlessRefused(() => importFixture(name)).finally(() => spy.mockRestore());
  return { model, calls };
}

const callsOf = new Map<string, number>();

fuzz(
  'a damaged Spark model is refused, or imports as one that scores, saves and loads',
  fc.asyncProperty(fc.constantFrom(...MODEL_NAMES), draws, async (name, [turn, ...choices]) => {
    if (!callsOf.has(name)) callsOf.set(name, (await importDamaged(name, -1, [])).calls);
    const { model } = await importDamaged(name, turn % callsOf.get(name)!, choices);
    if (!model) return;
    await unlessRefused(() => model.predictRow(rowsFor(name)[0]));
    expect((await loadModel(model.toBytes())).fingerprint).toBe(model.fingerprint);
  }),
  40,
);
