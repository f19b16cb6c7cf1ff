/** A fuzz test makes a short seeded run. COPSE_FUZZ_SECONDS keeps each one going that long, on further seeds. */
import fc from 'fast-check';
import { it } from 'vitest';
import { CopseError } from '../../src/errors.js';

const SECONDS = Number(process.env.COPSE_FUZZ_SECONDS ?? 0);

export function fuzz<Values>(name: string, property: fc.IAsyncProperty<Values> | fc.IProperty<Values>, numRuns = 200) {
  it(name, { timeout: (SECONDS + 300) * 1000 }, async () => {
    const deadline = Date.now() + SECONDS * 1000;
    let seed = 0;
    do await fc.assert(property, { seed: ++seed, numRuns });
    while (Date.now() < deadline);
    if (SECONDS > 0) console.log(`${seed * numRuns} runs: ${name}`);
  });
}

/** Undefined when the work was refused. Any other error is a fault. */
export async function unlessRefused<Result>(work: () => Result | Promise<Result>): Promise<Result | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof CopseError) return undefined;
    throw error;
  }
}

/** Places in a file, evenly spread. fast-check's own integers crowd at both ends. */
const placeIn = (original: Uint8Array) => fc.noBias(fc.nat(original.length));

/** Valid text with a few stretches replaced by `tokens`, which mean something to its parser, or by any bytes. */
export function edited(original: Uint8Array, tokens: string[]): fc.Arbitrary<Buffer> {
  const insert = fc.oneof(
    { weight: 9, arbitrary: fc.constantFrom(...tokens).map((token) => Buffer.from(token)) },
    fc.uint8Array({ maxLength: 3 }),
  );
  const edit = fc.record({ at: placeIn(original), removed: fc.nat(6), insert });
  return fc
    .array(edit, { minLength: 1, maxLength: 8 })
    .map((edits) =>
      edits.reduce(
        (bytes, { at, removed, insert }) =>
          Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(at + removed)]),
        Buffer.from(original),
      ),
    );
}

/** Valid binary data with a few bytes changed in place, so that most of its offsets still hold. */
export function overwritten(original: Uint8Array): fc.Arbitrary<Buffer> {
  const byte = fc.oneof(fc.constantFrom(0, 1, 2, 4, 8, 0x7f, 0x80, 0xff), fc.nat(255));
  return fc.array(fc.tuple(placeIn(original), byte), { minLength: 1, maxLength: 4 }).map((changes) => {
    const bytes = Buffer.from(original);
    for (const [at, value] of changes) bytes[at] = value;
    return bytes;
  });
}

const JUNK = [-1, 0, 1, 2, 3, 7, 0.5, 255, 2 ** 31, 2 ** 53, 1e308, NaN, Infinity, null, '', 'x', true, [], {}];

/** Changes one part of a value, however deep. `draws` decide which part, and what it becomes. */
export function withOnePartChanged(value: unknown, [draw, ...draws]: number[]): unknown {
  const keys = typeof value === 'object' && value !== null ? Object.keys(value) : [];
  if (keys.length === 0 || draws.length === 0 || draw % 16 === 15) return JUNK[(draw >> 4) % JUNK.length];
  const key = keys[(draw >> 4) % keys.length];
  return Object.assign(structuredClone(value), { [key]: withOnePartChanged(value[key], draws) });
}

export const draws = fc.noBias(fc.array(fc.nat(2 ** 24), { minLength: 6, maxLength: 6 }));
