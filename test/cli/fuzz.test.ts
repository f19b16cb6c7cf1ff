import fc from 'fast-check';
import { expect } from 'vitest';
import { command as tune } from '../../src/cli/commands/tune.js';
import { readGrid } from '../../src/cli/flags/grid.js';
import { flagOf, optionsOf } from '../../src/cli/flags/names.js';
import { parseWords } from '../../src/cli/flags/parse.js';
import { fuzz, unlessRefused } from '../support/fuzz.js';

const options = optionsOf(tune);
const PIECES = [...'-=,.:{}[]" 019ea', '..', 'log', 'true', 'null', 'no-', 'maxDepth', 'constructor', '__proto__'];
const text = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 6 });
const flag = fc.oneof(
  { weight: 9, arbitrary: fc.constantFrom(...options).map(flagOf) },
  text.map((name) => `--${name}`),
);
const words = fc.oneof(
  { weight: 6, arbitrary: fc.tuple(flag, text) },
  fc.tuple(flag, text).map((pair) => [pair.join('=')]),
  fc.tuple(text, text).map((pair) => ['--grid', pair.join('=')]),
  fc.tuple(flag),
);

fuzz(
  'any command line gives known options or a usage error',
  fc.asyncProperty(fc.array(words, { maxLength: 3 }), async (groups) => {
    const parsed = await unlessRefused(() => parseWords(tune, ['data.csv', ...groups.flat()]));
    if (!parsed) return;
    expect(options).toEqual(expect.arrayContaining(Object.keys(parsed.flags)));
    expect(Object.values(parsed.flags)).not.toContain(undefined);
    if (parsed.flags.grid) await unlessRefused(() => readGrid(parsed.flags.grid as string[]));
  }),
  2000,
);
