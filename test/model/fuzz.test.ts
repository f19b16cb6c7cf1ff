/** Seeded fuzzing of the model loader and the addon's scoring. COPSE_FUZZ_SECONDS keeps each test going that long. */
import { expect, it } from 'vitest';
import { finish } from '../../src/addon/job.js';
import { loadAddon } from '../../src/addon/load.js';
import type { ScoringEngine } from '../../src/addon/scoring.js';
import { toTable } from '../../src/data/to-table.js';
import { bindRows } from '../../src/model/batch/input.js';
import { networkBatch, withBuckets } from '../../src/model/batch/score.js';
import { crc32 } from '../../src/model/file/checksum.js';
import { encodeModel } from '../../src/model/file/encode.js';
import { OFFSETS } from '../../src/model/file/format.js';
import { layoutOf } from '../../src/model/layout.js';
import { loadModel } from '../../src/model/load.js';
import type { Model } from '../../src/model/model.js';
import { layersOf } from '../../src/model/network.js';
import type { ModelData } from '../../src/model/types.js';
import { unlessRefused } from '../support/fuzz.js';
import { asColumns, Dice, generateModel, generateRows, KINDS, quiet, TASK_NAMES } from './generated.js';

const SECONDS = Number(process.env.COPSE_FUZZ_SECONDS ?? 0);
const TIMEOUT = (SECONDS + 120) * 1000;
const NUMBERS = [
  -1,
  0,
  1,
  2,
  3,
  31,
  32,
  255,
  0.5,
  65_536,
  2 ** 31 - 1,
  -(2 ** 31),
  2 ** 53,
  1e308,
  NaN,
  Infinity,
  -Infinity,
];
const JUNK = [...NUMBERS, undefined, null, '', 'trees', 'vector', '__proto__', true, [], {}, new Int32Array(3)];

/** A copy with one part changed, somewhere inside. */
function mutated<Value>(value: Value, dice: Dice): Value {
  const junk = (): Value => dice.pick(JUNK) as Value;
  if (typeof value === 'number') return (dice.below(2) ? value + dice.pick([-1, 1]) : junk()) as Value;
  if (typeof value !== 'object' || value === null || dice.below(12) === 0) return junk();
  if (ArrayBuffer.isView(value) || Array.isArray(value)) {
    const items = (value as unknown[]).slice();
    if (dice.below(8) === 0) return items.slice(dice.below(2), dice.below(items.length + 1)) as Value;
    const at = dice.below(items.length);
    items[at] = dice.below(4) === 0 ? dice.pick(items) : mutated(items[at], dice);
    return items as Value;
  }
  // The trees hold most of what can go wrong.
  const key = dice.pick(Object.keys(value).flatMap((name) => Array(/predictor|trees/.test(name) ? 6 : 1).fill(name)));
  return { ...value, [key]: mutated(value[key as keyof Value], dice) };
}

function anyModel(dice: Dice, seed: number): ModelData {
  const kind = dice.pick([...KINDS, 'trees' as const]);
  return generateModel({ kind, task: dice.pick(TASK_NAMES), seed, trees: 5, buckets: dice.below(2) === 0 });
}

/** Both outcomes must be common, or the mutations are not reaching anything. */
async function fuzz(rounds: number, isAccepted: (dice: Dice, seed: number) => Promise<boolean>): Promise<void> {
  const deadline = Date.now() + SECONDS * 1000;
  let [seed, accepted] = [0, 0];
  for (; seed < rounds || Date.now() < deadline; seed++) {
    try {
      accepted += Number(await isAccepted(new Dice(~seed), seed));
    } catch (cause) {
      throw new Error(`Fuzzing failed at seed ${seed}.`, { cause });
    }
  }
  if (SECONDS > 0) console.log(`${seed} runs, ${accepted} accepted`);
  expect(accepted / seed).toBeGreaterThan(0.05);
  expect(accepted / seed).toBeLessThan(0.95);
}

/** Whatever loads must be usable, and the addon must agree with the row predictor on it. */
async function exercise(model: Model, original: ModelData): Promise<void> {
  expect([model.describe(), model.info, model.fingerprint]).not.toContain(undefined);
  expect((await loadModel(model.toBytes())).fingerprint).toBe(model.fingerprint);
  if (layoutOf(model.data).slots > 1000) return;
  const rows = generateRows(original, 70);
  const scored = await unlessRefused(() => model.predict(asColumns(rows), quiet));
  if (!scored) return;
  const last = scored.schema.fields.at(-1)!.name;
  const byRow = rows.map((row) => (model.predictRow(row) as unknown as Record<string, number>)[last]);
  const byBatch = [...scored.getChild(last)!] as number[];
  // Once a sum overflows, the two need not spoil it alike.
  if ([...byRow, ...byBatch].every(Number.isFinite)) expect(byBatch.map(String)).toEqual(byRow.map(String));
  await unlessRefused(() => model.explain(asColumns(rows.slice(0, 8)), quiet));
}

function withNoise(file: Uint8Array, dice: Dice): Uint8Array {
  for (let changes = 1 + dice.below(2); changes > 0; changes--) {
    file[OFFSETS.fileBytes + dice.below(file.length - OFFSETS.fileBytes)] = dice.pick([
      0,
      1,
      255,
      34,
      48,
      57,
      dice.below(256),
    ]);
  }
  new DataView(file.buffer).setUint32(OFFSETS.checksum, crc32(file.subarray(OFFSETS.fileBytes)), true);
  return file;
}

it('loads or refuses any file with a valid checksum', { timeout: TIMEOUT }, () =>
  fuzz(500, async (dice, seed) => {
    const original = anyModel(dice, seed);
    const file = seed % 2 ? withNoise(encodeModel(original), dice) : encodeModel({ ...mutated(original, dice) });
    const model = await unlessRefused(() => loadModel(file));
    if (model) await exercise(model, original);
    return model !== undefined;
  }),
);

it("scores or refuses any arguments to the addon's entry points", { timeout: TIMEOUT }, () =>
  fuzz(700, async (dice, seed) => {
    const addon = loadAddon<ScoringEngine>();
    const data = anyModel(dice, seed);
    const { predictor } = data;
    const { inputs, slots } = layoutOf(data);
    const views = withBuckets(data, bindRows(data, await toTable(asColumns(generateRows(data, dice.pick([9, 70]))))));
    const placement = { threads: 1 + dice.below(2) };
    const link = dice.pick(['identity', 'exp', 'sigmoid', 'softmax', 'sorted'] as const);
    const scores = await unlessRefused(async () => {
      if (predictor.kind !== 'trees') {
        const given = {
          ...mutated({ layers: layersOf(predictor), batch: networkBatch(predictor, inputs, views) }, dice),
        };
        return finish(addon.predictNetwork(given.layers, given.batch, link, placement));
      }
      const attribution = { playerOfSlot: new Uint32Array(slots).map((_, slot) => slot), players: slots, output: 0 };
      const given = { ...mutated({ predictor, slots, views, attribution }, dice) };
      const scorer = addon.createTreeScorer(given.predictor, given.slots);
      try {
        await finish(addon.predictTrees(scorer, given.views, link, placement));
        return await finish(addon.explainTrees(scorer, given.views, given.attribution, placement));
      } finally {
        addon.release(scorer);
      }
    });
    return scores !== undefined;
  }),
);
