/** Large files are read by DuckDB and small ones by our parser. Both must give the same rows and the same reports. */
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { concatTables } from '../../src/data/arrow/concat.js';
import { readShare } from '../../src/data/batches.js';
import { scanWithDuckDb } from '../../src/data/csv/duckdb-scan.js';
import { Share } from '../../src/data/share.js';
import { ALONE } from '../../src/learners/team.js';
import { batchesOf, columnsOf, fileOf, folderOf, read, refusal, typesOf } from './support.js';

vi.mock('../../src/data/csv/duckdb-scan.js', { spy: true });

const HEADER = 'id,count,price,at,day,kind,padding';
const PADDING = 'x'.repeat(300);

function row(index: number, changes: Record<number, string> = {}): string {
  const at = new Date(index * 1e6).toISOString().slice(0, 19).replace('T', ' ');
  const cells = [index, index % 7, index / 8, at, at.slice(0, 10), ['cash', 'card'][index % 2], PADDING];
  return Object.assign(cells, changes).join();
}

/** The late lines follow 3,000 rows and come before 200 more. */
const linesWith = (late: string[], before = 3000): string[] => [
  HEADER,
  ...Array.from({ length: before }, (_, index) => row(index)),
  ...late,
  ...Array.from({ length: 200 }, (_, index) => row(4000 + index)),
];
const scansMade = (): string[] =>
  vi.mocked(scanWithDuckDb).mock.calls.map(([{ isCopy }]) => (isCopy ? 'copy' : 'direct'));

describe('a late irregularity', () => {
  it.each<[string, string[], boolean]>([
    ['nothing', [], true],
    ['a decimal among integers', [row(1, { 1: '1.6' })], true],
    ['integers past 32 bits', [row(1, { 1: '-3000000000' })], true],
    [
      'missing marks',
      ['', 'NA', ' ? ', 'NaN', 'none'].map((mark) => row(1, { 1: mark, 2: mark, 3: mark, 4: mark, 5: mark })),
      true,
    ],
    ['padded and decomposed text', [row(1, { 2: ' 2.5 ', 5: ' cash' }), row(1, { 5: 'cafe\u0301' })], true],
    ['quotes', [row(1, { 2: '"2.5"', 5: '"a, ""b"""' })], true],
    ['a line break in a cell', [row(1, { 5: '"a\nb"' })], false],
    ['a blank line', [''], true],
    ['a code', [row(1, { 1: '0870' })], false],
    ['integers past 53 bits', [row(1, { 1: '9007199254740993' })], false],
    ['bad cells', [row(1, { 5: '"a\nb"' }), row(1, { 1: 'oops' }), row(1, { 2: '1.2.3', 3: 'noon' })], false],
    ['a bad date', [row(1, { 4: '2024-02-30' })], false],
    ['thousands', [row(1, { 2: '"1,234.5"' })], false],
    ['another spelling of a time', [row(1, { 3: '2024-01-01T10:00:00+02:00' })], false],
    ['an empty row', [',,,,,,'], false],
    ['a repeated header', [HEADER], false],
    ['a Windows line end', [`${row(1)}\r`], false],
    ['backslashed quotes', [row(1, { 5: '"a \\"b\\""' })], false],
  ])('%s', async (_, late, isDirect) => {
    const content = linesWith(late).join('\n');
    const columns = HEADER.split(',').slice(0, -1);
    const parsed = await read(fileOf(content.replaceAll(PADDING, 'x')), { columns });
    vi.mocked(scanWithDuckDb).mockClear();
    const scanned = await read(fileOf(content), { columns });

    expect(scansMade()[0]).toBe('direct');
    expect(scansMade().at(-1)).toBe(isDirect ? 'direct' : 'copy');
    expect(scanned.types).toEqual(parsed.types);
    expect(scanned.columns).toEqual(parsed.columns);
    const withoutPaths = (text: string): string => text.replace(/[^\s(]*data\.csv/g, '');
    expect(withoutPaths(scanned.warnings)).toBe(withoutPaths(parsed.warnings));
  });
});

it('skips a title and a footer', async () => {
  const lines = linesWith([]);
  const titled = await read(fileOf(['\ufeffTitle', '', ...lines].join('\r\n')));
  expect(titled.columns.id).toHaveLength(3200);
  const totalled = await read(fileOf([...lines, 'Total,1,2.5,,,,'].join('\n')));
  expect(totalled.columns).toEqual(titled.columns);
});

it('refuses a row with an extra empty cell, which DuckDB would let through', async () => {
  await expect(read(fileOf(linesWith([`${row(1)},`]).join('\n')))).rejects.toMatchObject(
    refusal('INVALID_DATA', /line 3002/),
  );
});

it('sets rows aside with their text', async () => {
  const [bad, badRows] = [row(1, { 2: 'oops', 5: '"a\nb"' }), join(folderOf(), 'bad.csv')];
  const { columns } = await read(fileOf(linesWith(['1,2', bad]).join('\n')), { badRows });
  expect(columns.id).toHaveLength(3200);
  expect((await read(badRows)).columns).toMatchObject({ line: [3002, 3003], row: ['1,2', bad] });
});

it('reads a column again as text when another file shows it to hold codes', async () => {
  const folder = folderOf({ 'a.csv': linesWith([]).join('\n'), 'b.csv': `${HEADER}\n${row(1, { 1: '0870' })}` });
  const { count } = (await read(folder)).columns;
  expect([count.length, count[1], count.at(-1)]).toEqual([3201, '1', '0870']);
});

it('gives shards and batches that add up to the table, though a late cell is bad', async () => {
  const source = fileOf(linesWith([row(1, { 4: 'never' })]).join('\n'));
  const batches = [];
  for (const rank of [0, 1, 2])
    batches.push(...(await batchesOf(source, { shard: { rank, size: 3 }, batchRows: 500 })));
  expect(Math.max(...batches.map(({ numRows }) => numRows))).toBe(500);
  expect(columnsOf(concatTables(batches))).toEqual((await read(source)).columns);
});

it('surveys a file once for all the passes of a training', async () => {
  const source = fileOf(`a,b,c,d,e,f,g,h,i,j\n${'1,2,3,4,5,6,7,8,9,0\n'.repeat(210_000)}`);
  const share = new Share(ALONE);
  const scansToStream = async (): Promise<number> => {
    vi.mocked(scanWithDuckDb).mockClear();
    for await (const batch of readShare(source, {}, share)) expect(typesOf(batch).a).toBe('Int32');
    return scansMade().length;
  };
  expect([await scansToStream(), await scansToStream()]).toEqual([2, 1]);
});
