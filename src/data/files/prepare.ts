/** Gives every reader the same footing: a plain local file of a known format, and UTF-8 if it is text. */
import { createReadStream, createWriteStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { Duplex } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { CopseError, messageOf, throwIfAborted } from '../../errors.js';
import { fileError } from '../../storage/local.js';
import type { Session } from '../session.js';
import type { Format } from '../types.js';
import { encodingOf } from './encoding.js';
import type { FoundFile } from './find.js';
import { binaryFormatOf, compressionOf, formatByName, textFormatOf } from './format.js';

export interface InputFile extends FoundFile {
  format: Format;
  bytes: number;
  /** Present on a file that may not be plain or fetched yet, because this pass of this rank may have no need of it. */
  prepare?(): Promise<InputFile>;
}

export const prepared = async (file: InputFile): Promise<InputFile> => (await file.prepare?.()) ?? file;

const PEEK_BYTES = 2 ** 16;

/** A file's size, with its first bytes or its last. */
export async function peek(
  file: FoundFile,
  side: 'head' | 'tail' = 'head',
  most = PEEK_BYTES,
): Promise<{ content: Buffer; bytes: number }> {
  const handle = await open(file.path).catch((error: unknown) => {
    throw fileError('read', file.name, error);
  });
  try {
    const { size } = await handle.stat();
    const content = Buffer.alloc(Math.min(size, most));
    await handle.read(content, 0, content.length, side === 'head' ? 0 : size - content.length);
    return { content, bytes: size };
  } finally {
    await handle.close();
  }
}

async function* unzstd(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const { Decompress } = await import('fzstd');
  const ready: Uint8Array[] = [];
  const decoder = new Decompress((block) => ready.push(block.slice()));
  for await (const chunk of chunks) {
    decoder.push(chunk);
    yield* ready.splice(0);
  }
  decoder.push(new Uint8Array(0), true);
  yield* ready;
}

async function decoderOf(encoding: string): Promise<NodeJS.ReadWriteStream> {
  const { default: iconv } = await import('iconv-lite');
  if (iconv.encodingExists(encoding)) return iconv.decodeStream(encoding);
  throw new CopseError(
    'INVALID_OPTION',
    `Option "encoding" is "${String(encoding)}", which is unknown. Try a name such as windows-1252.`,
  );
}

async function rewrite(file: FoundFile, through: NodeJS.ReadWriteStream, session: Session): Promise<FoundFile> {
  const path = join(await session.temporaryFolder(), 'plain');
  const { signal } = session.options;
  await pipeline(createReadStream(file.path), through, createWriteStream(path), { signal }).catch((cause: unknown) => {
    throwIfAborted(signal);
    if (cause instanceof Error && 'syscall' in cause)
      throw fileError('write', `a temporary copy of ${file.name}`, cause);
    throw new CopseError('INVALID_DATA', `${file.name} is damaged or cut short: ${messageOf(cause)}.`, { cause });
  });
  return { ...file, path };
}

async function prepareFile(found: FoundFile, session: Session): Promise<InputFile> {
  await found.placeholder?.fetch();
  let file: FoundFile = { ...found, placeholder: undefined };
  let { content, bytes } = await peek(file);
  const compression = compressionOf(content);
  if (compression) {
    file = await rewrite(file, compression === 'gzip' ? createGunzip() : Duplex.from(unzstd), session);
    ({ content, bytes } = await peek(file));
  }
  const { format } = session.options;
  const binary = binaryFormatOf(content, file.name, format ?? formatByName(file.name));
  if (binary) return { ...file, bytes, format: binary };

  const encoding = await encodingOf(file, content, bytes, session);
  if (encoding !== 'utf-8') {
    file = await rewrite(file, await decoderOf(encoding), session);
    ({ content, bytes } = await peek(file));
  }
  return { ...file, bytes, format: format ?? textFormatOf(content.toString(), file.name) };
}

export async function prepareFiles(found: readonly FoundFile[], session: Session): Promise<InputFile[]> {
  const { badRows } = session.options;
  if (badRows !== undefined && found.some(({ path }) => resolve(path) === resolve(badRows))) {
    throw new CopseError(
      'INVALID_OPTION',
      `Option "badRows" names ${badRows}, which is one of the files to read. Put it elsewhere.`,
    );
  }
  const ready = new Map<FoundFile, InputFile>();
  const facts = await session.examine('formats', found, async (file) => {
    const plain = await prepareFile(file, session);
    ready.set(file, plain);
    return { format: plain.format, bytes: plain.bytes, wasPlain: plain.path === file.path };
  });
  const files: InputFile[] = [];
  for (const [index, file] of found.entries()) {
    const prepare = (): Promise<InputFile> => prepareFile(file, session);
    const { format, bytes, wasPlain } = facts[index];
    const waits = format === 'parquet' ? wasPlain : format !== 'arrow';
    files.push(ready.get(file) ?? (waits ? { ...file, format, bytes, prepare } : await prepare()));
  }
  return files;
}

/** DuckDB takes every path for a glob, and `~` for the home folder. */
export function literalPath(path: string): string {
  return path.replace(/[[*?]/g, '[$&]').replace(/^~/, './~');
}
