import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { CopseError, throwIfAborted } from '../errors.js';
import { AccessDenied, Container } from './azure/container.js';
import { downloadBlobs, findBlobs } from './azure/folders.js';
import { downloadBytes, downloadFile } from './download.js';
import { firstWildcard } from './glob.js';
import { httpFile } from './http.js';
import { isNotFound, kindOf } from './kinds.js';
import { fileError } from './local.js';
import { localPath, safeFileName } from './location.js';
import type { Access } from './options.js';
import type { Placeholder } from './placeholder.js';
import { type Scratch, scratchFolder } from './scratch.js';

/** The whole of one file. */
export async function readBytes(source: string, access: Access = {}): Promise<Uint8Array> {
  const kind = kindOf(source);
  throwIfAborted(access.signal);
  if (kind === 'http') return downloadBytes(httpFile(source), access);
  if (kind === 'azure') {
    const container = await Container.open(source, access);
    return downloadBytes(container.file(container.path), access);
  }
  try {
    return await readFile(localPath(source));
  } catch (error) {
    throw fileError('read', source, error);
  }
}

/**
 * A source as a path on this machine. A local source is itself. A remote file becomes a temporary file of the same
 * name, and a remote folder or glob a temporary folder of its files. With `placeholders`, those of a folder are left
 * to be fetched, and are listed there.
 */
export async function localCopy(
  source: string,
  access: Access = {},
  placeholders?: Map<string, Placeholder>,
): Promise<Scratch> {
  const kind = kindOf(source);
  if (kind === 'local') return { path: localPath(source), dispose: () => Promise.resolve() };
  const { path: folder, dispose } = await scratchFolder();
  try {
    const file = join(folder, safeFileName(source));
    if (kind === 'azure')
      return { path: await copyBlobs(await Container.open(source, access), file, folder, placeholders), dispose };
    await downloadFile(httpFile(source), file, access);
    return { path: file, dispose };
  } catch (error) {
    await dispose();
    throw error;
  }
}

export async function withLocalCopy<Value>(
  source: string,
  use: (path: string) => Promise<Value>,
  access?: Access,
): Promise<Value> {
  const copy = await localCopy(source, access);
  try {
    return await use(copy.path);
  } finally {
    await copy.dispose();
  }
}

/** One blob is tried first, because reading it needs no permission to list. */
async function copyBlobs(
  container: Container,
  file: string,
  folder: string,
  placeholders?: Map<string, Placeholder>,
): Promise<string> {
  const { path } = container;
  let size: number | undefined;
  if (path !== '' && !path.endsWith('/') && !path.includes('*')) {
    size = await downloadFile(container.file(path), file, container.access).catch((error: unknown) => {
      if (!isNotFound(error)) throw error;
      return undefined;
    });
    if (size) return file;
  }
  const absent = firstWildcard(path) < 0 ? 'no such blob or folder exists' : 'no blob matches';
  const missing = `Cannot read ${container.nameOf(path)}: ${absent}.`;
  const { base, blobs } = await findBlobs(container).catch((error: unknown) => {
    if (!(error instanceof AccessDenied)) throw error;
    if (size === 0) return { base: '', blobs: [] };
    throw new CopseError('NOT_FOUND', `There is no blob ${container.nameOf(path)}. ${error.message}`);
  });
  if (blobs.length === 0 && size === 0) return file;
  if (blobs.length === 0) throw new CopseError('NOT_FOUND', missing);
  await rm(file, { force: true });
  await downloadBlobs(container, base, blobs, folder, placeholders);
  return folder;
}
