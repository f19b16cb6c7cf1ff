/** A location is a local path or a URL. A URL may carry a secret, so it goes through `redact` before anyone sees it. */
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CopseError, messageOf } from '../errors.js';

// Two letters at least, so that a Windows drive is not a scheme.
const SCHEME = /^([a-z][a-z0-9+.-]+):\/\//i;

export function schemeOf(location: string): string | undefined {
  return SCHEME.exec(location)?.[1].toLowerCase();
}

export function isRemote(location: string): boolean {
  return (schemeOf(location) ?? 'file') !== 'file';
}

export function localPath(location: string): string {
  try {
    return schemeOf(location) === 'file' ? fileURLToPath(location) : location;
  } catch (cause) {
    const advice = 'Write it as file:///folder/name, or give the path.';
    throw new CopseError('INVALID_OPTION', `${redact(location)} names no file here: ${messageOf(cause)}. ${advice}`, {
      cause,
    });
  }
}

/** A URL's address and its query with the `?`. In a blob's name, a `?` that no `name=` follows is a wildcard. */
export function splitQuery(url: string): [address: string, query: string] {
  const start = url.search(schemeOf(url)?.startsWith('http') ? /[?#]/ : /\?[\w-]+=/);
  return start < 0 ? [url, ''] : [url.slice(0, start), url.slice(start)];
}

/** A location inside a folder. A URL keeps its query, and with it any access token. */
export function joinLocation(folder: string, ...names: string[]): string {
  if (!isRemote(folder)) return join(localPath(folder), ...names);
  const [address, query] = splitQuery(folder);
  const parts = names.flatMap((name) => name.split('/')).filter((part) => part !== '');
  const encoded = schemeOf(folder)?.startsWith('http') ? parts.map(encodeURIComponent) : parts;
  return [address.endsWith('://') ? address : address.replace(/\/$/, ''), ...encoded].join('/') + query;
}

/** The last part of the path, which tells a file's format. */
export function baseName(location: string): string {
  if (!isRemote(location)) return basename(localPath(location));
  return splitQuery(location)[0].replace(/\/+$/, '').split('/').pop() ?? '';
}

/** A name for a local copy that any file system accepts, with the extension intact. */
export function safeFileName(location: string): string {
  return (
    baseName(location)
      .slice(-60)
      .replace(/[^\p{L}\p{N}.-]/gu, '_')
      .replace(/^[._]*/, '') || 'file'
  );
}

const SECRETS: [RegExp, string][] = [
  [/\b((?:https?|wasbs?|abfss?|az|azure|s3|gs):\/\/[^\s?"']*(?:\?[^\s?"'=]*)*?)\?[^\s?"'=]*=[^\s"']*/gi, '$1'],
  [/\b(https?:\/\/[^\s?"']*)\?[^\s"']+/gi, '$1'],
  [/\b(https?:\/\/)[^\s/"']*@/gi, '$1'],
  [/(:\/\/[^\s/:@"']*):[^\s/@"']*@/g, '$1@'],
  [/\b(AccountKey|SharedAccessSignature|sig)=[^\s;&"']+/gi, '$1=***'],
];

/** Text without the queries and passwords of its URLs, and without Azure keys and signatures. */
export function redact(text: string): string {
  return SECRETS.reduce((clean, [pattern, replacement]) => clean.replace(pattern, replacement), text);
}
