import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { expect } from 'vitest';
import { readDate } from '../../src/data/cells/dates.js';
import { readNumber } from '../../src/data/cells/numbers.js';
import { RecordParser } from '../../src/data/csv/records.js';
import { decodeLz4Frame } from '../../src/data/formats/lz4.js';
import { type ReadOptions, readTable } from '../../src/data/index.js';
import { edited, fuzz, overwritten, unlessRefused } from '../support/fuzz.js';
import { columnsOf, fixture, folderOf } from './support.js';

const TOKENS = [
  ...'",;\t|\n\r {}[]:\\#-.0e\0é\ufeff',
  '\r\n',
  '""',
  'NA',
  'sep=',
  'Total',
  '1,5',
  '01/02/03',
  '1e999',
  '9'.repeat(20),
  'null',
];

const SAMPLES = {
  csv: 'Title\n\nid;"a b";day;x\n1;"p;""q""\nr";31/01/2024 10:00;1.234,5\n2;s;01/02/2024;(3)\n3;;2 Feb 2024;5 kg\nTotal;;;9\n',
  jsonl: '{"a":1,"b":{"c":"x\\"y"},"d":[1,2]}\n{"a":NaN,"e":"2024-01-02T03:04:05Z"}\n{"a":12345678901234567}\n',
  json: '[\n{"a":1,"b":"}"},\n{"a":2.5,"c":{"d":true}}\n]',
  libsvm: '1 1:0.5 3:2 # c\n-1 qid:3 2:1e-3\n0\n',
};

const folder = folderOf();

async function expectSoundOrRefused(name: string, content: Uint8Array, options: ReadOptions = {}): Promise<void> {
  writeFileSync(join(folder, name), content);
  const table = await unlessRefused(() => readTable(join(folder, name), { onWarning: () => undefined, ...options }));
  for (const values of table ? Object.values(valuesOf(table)) : []) {
    expect(values).toHaveLength(table!.numRows);
    expect(values).not.toContain(undefined);
  }
}

/** Damage can retype a column as valid dates that lie further off than Arrow's own getter will go. */
function valuesOf(table: arrow.Table): Record<string, unknown[]> {
  try {
    return columnsOf(table);
  } catch (error) {
    if (String(error).includes('is not safe to convert to a number')) return {};
    throw error;
  }
}

for (const extensions of [['csv'], ['jsonl', 'json'], ['libsvm']]) {
  const file = fc.oneof(
    ...extensions.map((name) => fc.tuple(fc.constant(name), edited(Buffer.from(SAMPLES[name]), TOKENS))),
  );
  fuzz(
    `a damaged ${extensions.join(' or ')} file gives a sound table or a CopseError`,
    fc.asyncProperty(file, fc.nat(3), ([extension, content], draw) =>
      expectSoundOrRefused(`fuzzed.${extension}`, content, {
        badRows: draw === 3 ? join(folder, 'bad.csv') : undefined,
      }),
    ),
    200 * extensions.length,
  );
}

const small = new arrow.Table({
  count: arrow.vectorFromArray([1, null, 3], new arrow.Int32()),
  flag: arrow.vectorFromArray([true, false, null]),
  kind: arrow.vectorFromArray(['a', null, 'a']),
  text: arrow.vectorFromArray(['one', 'two', ''], new arrow.Utf8()),
  view: arrow.vectorFromArray(['one', null, 'longer than a view holds'], new arrow.Utf8View()),
  list: arrow.vectorFromArray([[1.5], [], [2, 3]], new arrow.List(new arrow.Field('item', new arrow.Float64()))),
});
const ARROW_FILES = [
  arrow.tableToIPC(small.concat(small), 'file'),
  arrow.tableToIPC(small.concat(small), 'stream'),
  ...['lz4.feather', 'zstd.feather', 'stream.arrows'].map((name) => readFileSync(fixture(name))),
];
fuzz(
  'a damaged Arrow file gives a sound table or a CopseError',
  fc.asyncProperty(fc.oneof(...ARROW_FILES.map(overwritten)), (content) =>
    expectSoundOrRefused('fuzzed.arrow', content),
  ),
  1000,
);

fuzz(
  'a damaged Parquet file gives a sound table or a CopseError',
  fc.asyncProperty(overwritten(readFileSync(fixture('groups.parquet'))), (content) =>
    expectSoundOrRefused('fuzzed.parquet', content),
  ),
  40,
);

const anyCell = fc.string({ unit: fc.constantFrom(...TOKENS), maxLength: 5 });
fuzz(
  'any cells survive quoting, in blocks cut at any line',
  fc.property(
    fc.array(fc.array(anyCell, { minLength: 1 })),
    fc.constantFrom(',', ';', '\t'),
    fc.constantFrom('\n', '\r\n', '\r'),
    (rows, delimiter, lineEnd) => {
      const text = rows
        .map((cells) => cells.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(delimiter) + lineEnd)
        .join('');
      const parser = new RecordParser({ delimiter, quote: '"' }, 'fuzzed');
      const records = text.split(/(?<=\n)/).flatMap((block) => parser.parse(block));
      expect(records.map(({ cells }) => cells)).toEqual(rows);
    },
  ),
);

const moment = fc.date({ min: new Date('1900-01-01'), max: new Date('2200-01-01'), noInvalidDate: true });
fuzz(
  'numbers and dates are read as Intl wrote them',
  fc.property(fc.integer(), moment, (cents, date) => {
    for (const [locale, mark] of [
      ['en-US', '.'],
      ['en-IN', '.'],
      ['de-CH', '.'],
      ['de-DE', ','],
      ['fr-FR', ','],
      ['sv-SE', ','],
    ] as const) {
      expect(Number(readNumber((cents / 100).toLocaleString(locale), mark)?.digits)).toBe(cents / 100);
    }
    const second = Math.floor(date.getTime() / 1000) * 1e6;
    for (const [locale, order] of [
      ['en-US', 'mdy'],
      ['en-GB', 'dmy'],
      ['de-DE', 'dmy'],
      ['sv-SE', 'dmy'],
    ] as const) {
      expect(readDate(date.toLocaleString(locale, { timeZone: 'UTC' }), order)?.microseconds).toBe(second);
    }
    expect(readDate(date.toISOString(), 'dmy')?.microseconds).toBe(date.getTime() * 1000);
    expect(readDate(date.toUTCString(), 'dmy')?.microseconds).toBe(second);
  }),
);

const CELLS = [
  '-1.234,50 €',
  "(1'234.5)",
  '12%',
  '1e-3',
  '31/01/24 1:05 PM',
  '2024-01-31T10:00:00.5+01:00',
  '2 Feb 2024',
];
fuzz(
  'a damaged cell reads as a number, a real date or nothing',
  fc.property(fc.oneof(...CELLS.map((cell) => edited(Buffer.from(cell), [...TOKENS, ...'0123456789']))), (bytes) => {
    for (const mark of ['.', ','] as const) expect(Number(readNumber(String(bytes), mark)?.digits ?? 0)).not.toBeNaN();
    for (const order of ['dmy', 'mdy'] as const)
      expect(Number.isFinite(readDate(String(bytes), order)?.microseconds ?? 0)).toBe(true);
  }),
  2000,
);

const feather = readFileSync(fixture('lz4.feather'));
const frame = feather.subarray(feather.lastIndexOf('04224d18', undefined, 'hex')).subarray(0, 60);
fuzz(
  'a damaged LZ4 frame is refused, or gives no more than the format allows',
  fc.property(fc.oneof(edited(frame, TOKENS), overwritten(frame)), (packed) => {
    let length = 0;
    try {
      length = decodeLz4Frame(packed).length;
    } catch (error) {
      expect(String(error)).toMatch(/LZ4|out of range|outside buffer/);
    }
    expect(length).toBeLessThanOrEqual(255 * packed.length);
  }),
);
