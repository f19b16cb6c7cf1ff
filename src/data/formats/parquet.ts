import type { Table } from 'apache-arrow';
import { CopseError } from '../../errors.js';
import { checkLimit } from '../../limits.js';
import { type Engine, queryRows } from '../../sql/engine.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import { PARALLEL_DOWNLOADS } from '../../storage/download.js';
import { inParallel } from '../../storage/in-parallel.js';
import { columnNamesOf } from '../arrow/build.js';
import { type InputFile, literalPath, peek } from '../files/prepare.js';
import { checkFitsInMemory } from '../memory-check.js';
import { conditionError } from '../select.js';
import { overlap, type Part, type RowRange, runsOf } from '../part.js';
import type { Session } from '../session.js';

interface ParquetFile extends InputFile {
  rows: number;
  /** Equal for files that have the same columns of the same types. */
  signature: string;
}

const LIKELY_FOOTER_BYTES = 2 ** 16;

const pathList = (files: readonly InputFile[]): string =>
  `[${files.map(({ path }) => quoteText(literalPath(path))).join()}]`;

/** DuckDB's complaint about a file, under the name that the user knows. */
function damaged(error: unknown, files: readonly InputFile[]): unknown {
  if (!(error instanceof CopseError && error.code === 'INVALID_SQL')) return error;
  const named = files.length === 1 ? files[0] : files.find(({ path }) => error.message.includes(path));
  const reason = error.message.split('\n')[0];
  const culprit = named?.name ?? `One of the files from ${files[0].name} on`;
  return new CopseError('INVALID_DATA', `${culprit} is damaged or cannot be read as Parquet: ${reason}`, {
    cause: error,
  });
}

/** A file ends with its metadata, four bytes that give the length of that, and the mark. */
async function fetchFooter({ placeholder }: InputFile): Promise<void> {
  const tail = await placeholder?.fetchTail(LIKELY_FOOTER_BYTES);
  if (!tail || tail.length < 8) return;
  const footerBytes = tail.readUInt32LE(tail.length - 8) + 8;
  if (footerBytes > tail.length) await placeholder?.fetchTail(footerBytes);
}

async function describeFiles(files: readonly InputFile[], engine: Engine): Promise<ParquetFile[]> {
  await inParallel(files, PARALLEL_DOWNLOADS, fetchFooter);
  for (const file of files) {
    const { content } = await peek(file, 'tail', 4);
    if (!content.includes('PAR1'))
      throw new CopseError('INVALID_DATA', `${file.name} is cut short: it lacks the end of a Parquet file.`);
  }
  const query = <Row>(sql: string): Promise<Row[]> =>
    queryRows<Row>(engine, sql).catch((error: unknown) => {
      throw damaged(error, files);
    });
  const counts = await query<{ rows: number }>(
    `SELECT num_rows AS rows FROM parquet_file_metadata(${pathList(files)})`,
  );
  if (files.length === 1) return [{ ...files[0], rows: counts[0].rows, signature: '' }];

  // Each file's listing starts with its root, which has the number 0.
  const fields = await query<{ isRoot: boolean; field: string }>(
    `SELECT column_id = 0 AS isRoot, concat_ws(' ', name, duckdb_type, num_children) AS field FROM parquet_schema(${pathList(files)})`,
  );
  const signatures: string[] = [];
  for (const { isRoot, field } of fields) {
    if (isRoot) signatures.push('');
    else signatures[signatures.length - 1] += `${field}\n`;
  }
  return files.map((file, index) => {
    const signature = signatures[index] + file.partition.map(([column]) => column).join();
    return { ...file, rows: counts[index].rows, signature };
  });
}

/** The queries that read a range of rows: whole files together, and a file that is cut by the range alone. */
function scansOf(files: readonly ParquetFile[], range: RowRange): { files: ParquetFile[]; cut?: RowRange }[] {
  const scans: ReturnType<typeof scansOf> = [];
  let first = 0;
  for (const file of files) {
    const within = overlap(range, first, file.rows);
    first += file.rows;
    if (within === undefined) continue;
    if (within.end - within.start < file.rows) scans.push({ files: [file], cut: within });
    else if (scans.length > 0 && !scans.at(-1)!.cut) scans.at(-1)!.files.push(file);
    else scans.push({ files: [file] });
  }
  return scans;
}

async function openRun(files: readonly ParquetFile[], where: string | undefined, session: Session): Promise<Part> {
  const engine = await session.engine('scan');
  const { batchRows, limit } = session.options;
  const partitions = files[0].partition.map(([column]) => column);
  const from = (some: readonly InputFile[], byFolder = partitions.length > 0): string =>
    `read_parquet(${pathList(some)}, hive_partitioning = ${byFolder})`;
  const describe = (source: string): Promise<Table> =>
    engine.query(`FROM ${source} LIMIT 0`).catch((error: unknown) => {
      throw damaged(error, files);
    });
  const stored = await describe(from([files[0]], false));
  const head = partitions.length > 0 ? await describe(from(files)) : stored;
  // DuckDB also makes columns of the folders above the one that was asked for.
  const own = new Set([...columnNamesOf(stored), ...partitions]);
  const columns = columnNamesOf(head).filter((name) => own.has(name));
  checkLimit('columns', columns.length, `columns in ${files[0].name}`);
  const wanted = columns.filter((name) => session.wants(name));
  const rows = files.reduce((sum, file) => sum + file.rows, 0);
  if (session.keepsEveryRow) checkFitsInMemory(files[0].name, rows * wanted.length);

  async function* read(range: RowRange): AsyncGenerator<Table> {
    for (const scan of scansOf(files, range)) {
      await inParallel(scan.files, PARALLEL_DOWNLOADS, async ({ placeholder }) => placeholder?.fetch());
      // DuckDB skips the row groups that lie outside such a cut.
      const cut = scan.cut ? `file_row_number >= ${scan.cut.start} AND file_row_number < ${scan.cut.end}` : 'true';
      const selection = wanted.length > 0 ? wanted.map(quoteName).join() : quoteName(columns[0]);
      const sql = `SELECT ${selection} FROM ${from(scan.files)} WHERE (${where ?? 'true'}\n) AND ${cut}`;
      try {
        if (session.whole && limit === undefined) yield await engine.query(sql);
        else yield* engine.stream(sql, { batchRows });
      } catch (error) {
        const isCondition =
          where !== undefined &&
          /^(Binder|Parser|Catalog|Conversion|Out of Range) Error/.test((error as Error).message);
        throw isCondition ? conditionError(error, where, columns) : damaged(error, scan.files);
      }
    }
  }
  const countRows = (): Promise<number> => Promise.resolve(rows);
  return { name: files[0].name, columns, empty: head.select(wanted), filtered: where !== undefined, countRows, read };
}

/** A part for each run of like files. `alone` says that the source has no other files, so that DuckDB may filter. */
export async function openParquet(files: readonly InputFile[], alone: boolean, session: Session): Promise<Part[]> {
  const runs = runsOf(await describeFiles(files, await session.engine('scan')), ({ signature }) => signature);
  const parts: Part[] = [];
  for (const run of runs)
    parts.push(await openRun(run, alone && runs.length === 1 ? session.options.where : undefined, session));
  return parts;
}
