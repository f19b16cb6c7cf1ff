/** Blob storage has no folders, only names with slashes in them. */
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { CopseError } from '../../errors.js';
import { downloadFile, PARALLEL_DOWNLOADS } from '../download.js';
import { firstWildcard, globMatcher } from '../glob.js';
import { inParallel } from '../in-parallel.js';
import { fileError } from '../local.js';
import { Placeholder } from '../placeholder.js';
import type { BlobEntry, Container } from './container.js';

export const asFolder = (path: string): string => (path === '' || path.endsWith('/') ? path : `${path}/`);

const parentsOf = (path: string): string[] => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));

/** Hadoop marks a folder with an empty blob of the same name. */
function withoutMarkers(entries: BlobEntry[]): BlobEntry[] {
  const folders = new Set(entries.flatMap(({ path }) => parentsOf(path)));
  return entries.filter(({ path, size }) => !path.endsWith('/') && (size > 0 || !folders.has(path)));
}

/** The blobs in the folder, or else those that match it as a glob, with the folder that they all share. */
export async function findBlobs(container: Container): Promise<{ base: string; blobs: BlobEntry[] }> {
  const { path } = container;
  const blobsUnder = async (prefix: string): Promise<BlobEntry[]> => withoutMarkers(await container.list(prefix));

  const inFolder = await blobsUnder(asFolder(path));
  const wildcard = firstWildcard(path);
  if (inFolder.length > 0 || wildcard < 0) return { base: asFolder(path), blobs: inFolder };
  const matches = globMatcher(path.replace(/\/$/, ''));
  const blobs = (await blobsUnder(path.slice(0, wildcard))).filter((blob) =>
    [blob.path, ...parentsOf(blob.path)].some(matches),
  );
  return { base: path.slice(0, path.lastIndexOf('/', wildcard) + 1), blobs };
}

/** With `placeholders`, it downloads nothing, and lists there by local path what can be fetched later. */
export async function downloadBlobs(
  container: Container,
  base: string,
  blobs: BlobEntry[],
  folder: string,
  placeholders?: Map<string, Placeholder>,
): Promise<void> {
  await inParallel(blobs, PARALLEL_DOWNLOADS, async ({ path, size }) => {
    const parts = path.slice(base.length).split(/[/\\]/);
    if (!path.startsWith(base) || parts.includes('..')) {
      throw new CopseError(
        'STORAGE_FAILED',
        `The blob ${container.nameOf(path)} has a name that leads out of its folder.`,
      );
    }
    const target = join(folder, ...parts);
    await mkdir(dirname(target), { recursive: true }).catch((error) => {
      throw fileError('write', `a temporary copy of ${container.nameOf(path)}`, error);
    });
    const [remote, { access }] = [container.file(path), container];
    if (placeholders) placeholders.set(target, await Placeholder.create(remote, target, size, access));
    else await downloadFile(remote, target, access);
  });
}
