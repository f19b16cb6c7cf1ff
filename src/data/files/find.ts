/** From a source to the files on this machine that it stands for. */
import { createReadStream, createWriteStream } from 'node:fs';
import { readdir, realpath } from 'node:fs/promises';
import { basename, dirname, join, relative, sep } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { CopseError, throwIfAborted } from '../../errors.js';
import { firstWildcard, globMatcher } from '../../storage/glob.js';
import { fileError, statIfPresent } from '../../storage/local.js';
import { isRemote, redact } from '../../storage/location.js';
import type { Placeholder } from '../../storage/placeholder.js';
import { localCopy } from '../../storage/read.js';
import { nearestName } from '../../suggest.js';
import type { Session } from '../session.js';
import type { Source } from '../types.js';
import { counted, listed } from '../warnings.js';
import { formatByName } from './format.js';

export interface FoundFile {
  /** What the user would call it. Free of secrets. */
  name: string;
  path: string;
  /** The columns that folders such as `year=2013/` stand for. */
  partition: [column: string, value: string][];
  /** Among the files of its source. */
  position: number;
  /** Present on a remote file that other ranks may read in place of this one. Fetch it before reading it. */
  placeholder?: Placeholder;
}

type Unplaced = Omit<FoundFile, 'position'>;

/** Spark's `_SUCCESS` and `.crc` files, drafts, and Excel's locks. */
const isHidden = (name: string): boolean => /^([._]|~\$)/.test(name);

/** The files under a folder, down to `depth` levels, as sorted paths relative to it with forward slashes. */
async function walk(
  folder: string,
  depth: number,
  skips: (name: string) => boolean,
  above: string[] = [],
): Promise<string[]> {
  const [real, names] = await Promise.all([realpath(folder), readdir(folder)]).catch((error: unknown) => {
    throw fileError('read', folder, error);
  });
  if (above.includes(real)) return [];
  const found = names.sort().map(async (name) => {
    if (skips(name)) return [];
    if (!(await statIfPresent(join(folder, name)))?.isDirectory()) return [name];
    if (depth <= 1) return [];
    return (await walk(join(folder, name), depth - 1, skips, [...above, real])).map((path) => `${name}/${path}`);
  });
  return (await Promise.all(found)).flat();
}

async function filesInFolder(folder: string, name: string, session: Session): Promise<string[]> {
  const all = await walk(folder, Infinity, isHidden);
  const tables = all.filter((path) => formatByName(path) !== undefined || basename(path).startsWith('part-'));
  const loose = all.filter((path) => session.options.format !== undefined || /\.(txt|json|data?)(\.\w+)?$/i.test(path));
  const chosen = new Set(tables.length > 0 ? tables : loose);
  if (chosen.size === 0) throw new CopseError('NOT_FOUND', `The folder ${name} holds no data files.`);
  const others = all.filter((path) => !chosen.has(path));
  if (others.length > 0)
    session.warn(`${name}: left out ${counted(others.length, 'file')} not named like data: ${listed(others)}.`);
  return [...chosen].map((path) => join(folder, path));
}

async function filesMatching(pattern: string, session: Session): Promise<{ root: string; paths: string[] }> {
  const root = dirname(`${pattern.slice(0, firstWildcard(pattern))}*`);
  const rest = relative(root, pattern).replaceAll(sep, '/');
  if (!(await statIfPresent(root))?.isDirectory()) return { root, paths: [] };
  const matches = globMatcher(rest);
  const depth = rest.includes('**') ? Infinity : rest.split('/').length;
  const skips = (name: string): boolean => isHidden(name) && !`/${rest}`.includes(`/${name[0]}`);
  const paths = (await walk(root, depth, skips)).filter(matches);
  if (paths.length > 0 || depth === Infinity) return { root, paths: paths.map((path) => join(root, path)) };

  // No file matches, but folders may, as in `trips/year=*`.
  const inside = (await walk(root, depth + 3, skips)).map((path) => path.split('/').slice(0, depth).join('/'));
  const folders = [...new Set(inside)].filter(matches).map((path) => join(root, path));
  return { root, paths: (await Promise.all(folders.map((folder) => filesInFolder(folder, folder, session)))).flat() };
}

function partitionOf(root: string, path: string): FoundFile['partition'] {
  const unescape = (text: string): string =>
    text.replace(/(%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
  return relative(root, dirname(path))
    .split(sep)
    .map((folder) => /^([^=]+)=([^=]*)$/.exec(folder))
    .filter((match) => match !== null)
    .map(([, column, value]) => [column, value === '__HIVE_DEFAULT_PARTITION__' ? '' : unescape(value)]);
}

/** A pipe can be read only once, and every format is read more than that. */
async function spool(stream: Readable, name: string, session: Session): Promise<Unplaced> {
  const path = join(await session.temporaryFolder(), 'piped');
  const { signal } = session.options;
  await pipeline(stream, createWriteStream(path), { signal }).catch((error: unknown) => {
    throwIfAborted(signal);
    throw fileError('read', name, error);
  });
  return { name, path, partition: [] };
}

async function notFound(path: string): Promise<CopseError> {
  if (firstWildcard(path) >= 0) return new CopseError('NOT_FOUND', `No file matches ${path}.`);
  const nearest = nearestName(basename(path), await readdir(dirname(path)).catch(() => []));
  const hint = nearest === undefined ? '' : ` Did you mean ${join(dirname(path), nearest)}?`;
  return new CopseError('NOT_FOUND', `Cannot read ${path}: there is no such file or folder.${hint}`);
}

async function filesAt(location: string, session: Session): Promise<Unplaced[]> {
  if (location === '-') return [await spool(process.stdin, 'standard input', session)];
  const placeholders = (session.options.shard?.size ?? 1) > 1 ? new Map<string, Placeholder>() : undefined;
  const { path, dispose } = await localCopy(location, session.options, placeholders);
  session.defer(dispose);
  const name = isRemote(location) ? redact(location) : path;

  // A name is taken literally first, so that `d[1].csv` is itself and not `d1.csv`.
  const stats = await statIfPresent(path);
  if (stats?.isFile()) return [{ name, path, partition: [] }];
  if (stats && !stats.isDirectory()) return [await spool(createReadStream(path), name, session)];
  if (!stats && firstWildcard(path) < 0) throw await notFound(path);
  const { root, paths } = stats
    ? { root: path, paths: await filesInFolder(path, name, session) }
    : await filesMatching(path, session);
  if (paths.length === 0) throw await notFound(path);
  return paths.map((file) => ({
    name: isRemote(location) ? `${relative(root, file)} in ${name}` : file,
    path: file,
    partition: partitionOf(root, file),
    placeholder: placeholders?.get(file),
  }));
}

export function locationsOf(source: Source): string[] {
  const locations: unknown[] = [source].flat();
  if (
    locations.length === 0 ||
    !locations.every((each) => (typeof each === 'string' && each !== '') || each instanceof URL)
  ) {
    throw new CopseError('INVALID_OPTION', 'A source is a path, a folder, a glob or a URL, or a list of them.');
  }
  return locations.map(String);
}

/** A list keeps its order; the files of a folder or glob are sorted by name. */
export async function findFiles(source: Source, session: Session): Promise<FoundFile[]> {
  const found: Unplaced[][] = [];
  for (const location of locationsOf(source)) found.push(await filesAt(location, session));
  return found.flat().map((file, position) => ({ ...file, position }));
}
