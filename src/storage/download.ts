/** A download that resumes where it broke, and never passes off part of a file as the whole. */
import { closeSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import { fileError } from './local.js';
import type { Access } from './options.js';
import { withRetries } from './retry.js';

export const PARALLEL_DOWNLOADS = 8;

export interface Response {
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Where the body starts in the file: 0 when the server ignored the range. */
  start: number;
  /** Of the whole file. */
  size?: number;
  /** Changes whenever the file does. */
  version?: string;
}

export interface RemoteFile {
  /** Its location without secrets. */
  name: string;
  /** Throws a CopseError when another attempt would be pointless. */
  open(from: number, signal: AbortSignal): Promise<Response>;
}

interface Sink {
  write(bytes: Uint8Array, position: number): void;
  clear(): void;
}

async function download(file: RemoteFile, sink: Sink, access: Access): Promise<number> {
  let [received, furthest] = [0, 0];
  let begun: Response | undefined;
  await withRetries(`read ${file.name}`, access, async (attempt) => {
    // Without a size there is no telling whether a later range belongs to the same file.
    if (begun?.size === undefined || received >= begun.size) received = 0;
    const response = await file.open(received, attempt.signal);
    attempt.signal.throwIfAborted();
    if (response.start === 0) {
      [begun, received] = [response, 0];
      sink.clear();
    } else if (response.start !== received || response.size !== begun?.size || response.version !== begun?.version) {
      received = 0;
      throw new Error('it changed while it was being read');
    }
    attempt.alive();
    for await (const bytes of response.body) {
      // An attempt that has been given up must not write over its successor.
      attempt.signal.throwIfAborted();
      sink.write(bytes, received);
      received += bytes.length;
      if (received > furthest) attempt.advanced();
      furthest = Math.max(furthest, received);
      attempt.alive();
    }
    if (received !== (response.size ?? received))
      throw new Error(`it ended after ${received} of ${response.size} bytes`);
  });
  return received;
}

export async function downloadBytes(file: RemoteFile, access: Access): Promise<Uint8Array> {
  let parts: Uint8Array[] = [];
  await download(file, { write: (bytes) => parts.push(bytes), clear: () => (parts = []) }, access);
  return Buffer.concat(parts);
}

/** Returns the file's size. */
export async function downloadFile(file: RemoteFile, path: string, access: Access): Promise<number> {
  const onDisk = <Value>(step: () => Value): Value => {
    try {
      return step();
    } catch (error) {
      throw fileError('write', `a temporary copy of ${file.name}`, error);
    }
  };
  // The writes are small and go to the page cache. Being synchronous, none can outlive its attempt.
  const descriptor = onDisk(() => openSync(path, 'w'));
  const write = (bytes: Uint8Array, position: number): void => {
    for (let at = 0; at < bytes.length;)
      at += onDisk(() => writeSync(descriptor, bytes, at, bytes.length - at, position + at));
  };
  try {
    return await download(file, { write, clear: () => onDisk(() => ftruncateSync(descriptor)) }, access);
  } finally {
    closeSync(descriptor);
  }
}
