/** Parsing alone: no address here is ever contacted. */
import fc from 'fast-check';
import { expect } from 'vitest';
import { resolveAddress } from '../../src/storage/azure/address.js';
import { firstWildcard, globMatcher } from '../../src/storage/glob.js';
import { baseName, isRemote, localPath, safeFileName } from '../../src/storage/location.js';
import { edited, fuzz, unlessRefused } from '../support/fuzz.js';

const TOKENS = [...'/\\:@?&=;%#.*[]{},!^$()| \né', '**', '..', '%2F', '%E0', '://', 'constructor'];
const LOCATIONS = [
  'wasbs://box@account.blob.example.invalid/trips/part-*.csv?sig=abc',
  'az://box/year=2013/a%20b.parquet',
  'https://account.example.invalid/box/a.csv',
  'file:///data/a%20b.csv',
  'trips/**/part-[0-9]?.{csv,tsv}',
];
const CONNECTION =
  'DefaultEndpointsProtocol=https;AccountName=a;AccountKey=a2V5;BlobEndpoint=https://a.example.invalid/a';
const nearly = (text: string) => edited(Buffer.from(text), TOKENS).map(String);

fuzz(
  'any location, glob or connection string is understood or refused',
  fc.asyncProperty(fc.oneof(...LOCATIONS.map(nearly)), nearly(CONNECTION), async (location, connectionString) => {
    if (isRemote(location)) await unlessRefused(() => resolveAddress(location, { connectionString }));
    else if ((await unlessRefused(() => localPath(location))) === undefined) return;
    expect(baseName(location)).toEqual(expect.any(String));
    expect(safeFileName(location)).not.toMatch(/[/\\]|^\.\.?$/);

    const matches = globMatcher(location)(location);
    if (firstWildcard(location) < 0) expect(matches).toBe(true);
  }),
  2000,
);
