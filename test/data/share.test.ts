import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { concatTables } from '../../src/data/arrow/concat.js';
import { readShare } from '../../src/data/batches.js';
import { seededDraws } from '../../src/data/random.js';
import { Share } from '../../src/data/share.js';
import { writeTable } from '../../src/data/write.js';
import { Placeholder } from '../../src/storage/placeholder.js';
import { type Azurite, startAzurite } from '../support/azurite.js';
import { columnsOf, folderOf, read, refusal } from './support.js';

/** Ranks within one process. */
function sharesOf(size: number): Share[] {
  const meetings: { values: unknown[]; waiting: (() => void)[] }[] = [];
  return Array.from({ length: size }, (_, rank) => {
    let turn = 0;
    const allGather = async (value) => {
      const { values, waiting } = (meetings[turn++] ??= { values: [], waiting: [] });
      values[rank] = value;
      await new Promise<void>((resolve) => waiting.push(resolve) === size && waiting.forEach((wake) => wake()));
      return structuredClone(values);
    };
    return new Share({ rank, size, allGather });
  });
}

async function tableOf(folder: string, share: Share, options = {}) {
  const tables = [];
  for await (const table of readShare(folder, { onWarning: () => undefined, ...options }, share)) tables.push(table);
  return concatTables(tables);
}

const lines = (rows: number, lineAt: (row: number) => string): string =>
  Array.from({ length: rows }, (_, row) => `${lineAt(row)}\n`).join('');

// In each, only the second file shows how the first must be read.
const SOURCES = {
  csv: [
    `code,day\n${lines(4, (row) => `187${row},01/02/2024`)}`,
    `code,day\n${lines(4, (row) => `087${row},31/01/2024`)}`,
  ],
  jsonl: [lines(4, (row) => `{"a":"1${row}","b":100}`), lines(4, (row) => `{"a":"x${row}","c":1.5}`)],
  libsvm: [lines(4, (row) => `${row} 1:2 3:4`), lines(4, (row) => `${row} 0:2 3:4`)],
};

describe.each(Object.entries(SOURCES))('ranks that share %s files', (extension, contents) => {
  const filesOf = (pack: (content: string, index: number) => string | Buffer, suffix = '') =>
    folderOf(
      Object.fromEntries(contents.map((content, index) => [`${index}.${extension}${suffix}`, pack(content, index)])),
    );
  const plain = (table) => JSON.stringify(columnsOf(table));
  const expected = async () => JSON.stringify((await read(filesOf(String))).columns);

  it.each([1, 2, 3, 9])('read the whole between %d of them, and again alone', async (size) => {
    const [folder, shares] = [filesOf((content) => gzipSync(content), '.gz'), sharesOf(size)];
    const tables = await Promise.all(shares.map((share) => tableOf(folder, share)));
    expect(plain(concatTables(tables))).toBe(await expected());
    expect(shares.map(({ firstRow }) => firstRow)).toEqual(shares.map((_, rank) => Math.floor((8 * rank) / size)));
    expect(plain(await tableOf(folder, shares[size - 1]))).toBe(plain(tables[size - 1]));
  });

  it('never read a file of another rank', async () => {
    const reading = sharesOf(2).map((share, rank) => {
      const ownOnly = filesOf((content, index) => (index === rank ? content : Buffer.alloc(content.length, 0xff)));
      return tableOf(ownOnly, share);
    });
    expect(plain(concatTables(await Promise.all(reading)))).toBe(await expected());
  });
});

it('reads a large, untidy file that another rank surveyed', async () => {
  const rows = lines(90_000, (row) =>
    row === 70_000 ? 'fare,zone' : `${row === 80_000 ? 'oops' : row / 4},z${row % 977}`,
  );
  const folder = folderOf({ 'trips.csv': `fare,zone\n${rows}` });
  const tables = await Promise.all(sharesOf(3).map((share) => tableOf(folder, share)));
  expect(columnsOf(concatTables(tables))).toEqual((await read(folder)).columns);
});

describe('ranks that share a folder of blobs', () => {
  let azurite: Azurite;
  beforeAll(async () => void (azurite = await startAzurite()));
  afterAll(() => azurite.stop());

  it.each(['parquet', 'csv.gz'])('download their own %s files alone', async (extension) => {
    const options = { storage: { connectionString: azurite.connectionString } };
    const draw = seededDraws(1, 'blobs');
    for (const part of [0, 1, 2, 3]) {
      const x = Float64Array.from({ length: 20_000 }, (_, row) => draw(part * 20_000 + row));
      await writeTable({ x }, azurite.url(`${extension}/part=${part}/rows.${extension}`), options);
    }
    const [folder, shares] = [azurite.url(extension), sharesOf(2)];
    const expected = (await read(folder, options)).columns;
    const fetches = vi.spyOn(Placeholder.prototype, 'fetch');
    onTestFinished(() => fetches.mockRestore());

    for (const pass of [1, 2]) {
      const tables = await Promise.all(shares.map((share) => tableOf(folder, share, options)));
      expect(columnsOf(concatTables(tables))).toEqual(expected);
      expect(new Set(fetches.mock.contexts).size).toBe(4 * pass);
    }
  });
});

it('refuses ranks that find different files', async () => {
  const folders = [folderOf({ 'a.csv': 'x\n1\n' }), folderOf({ 'a.csv': 'x\n1\n2\n' })];
  const outcomes = sharesOf(2).map((share, rank) => tableOf(folders[rank], share).catch((error) => error));
  for (const outcome of await Promise.all(outcomes))
    expect(outcome).toMatchObject(refusal('INVALID_DATA', /Ranks 0 and 1 find different files/));
});

it('refuses a file that has lost rows since the first pass, even at the same size', async () => {
  const [folder, [share]] = [folderOf({ 'a.csv': 'x,y\n1,2\n3,4\n' }), sharesOf(1)];
  await tableOf(folder, share);
  writeFileSync(join(folder, 'a.csv'), 'x,y\n100,200\n');
  await expect(tableOf(folder, share)).rejects.toMatchObject(refusal('READ_FAILED', /a.csv changed/));
});
