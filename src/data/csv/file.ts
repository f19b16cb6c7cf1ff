/**
 * A delimited file is scanned in one of three ways, which all give the same rows:
 *
 * - `direct`: DuckDB reads the file itself. For large, regular files.
 * - `copied`: the parser here writes the rows out again with their line numbers, and DuckDB reads that copy. For large
 *   files with gaps, footers or bad cells.
 * - `parsed`: the parser here does everything. For small files, and the last resort.
 */
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { CopseError } from '../../errors.js';
import { fileError } from '../../storage/local.js';
import { type Cells, cellsOf, type Irregular, type RawRows, type TextFile } from '../cells/rows.js';
import { linesOf, textBlocks } from '../files/lines.js';
import { type InputFile, peek } from '../files/prepare.js';
import { checkFitsInMemory } from '../memory-check.js';
import type { Session } from '../session.js';
import { footerLength } from './footer.js';
import { findLayout, HEAD_LINES, type Layout } from './layout.js';
import { type CsvRecord, isBlank, RecordParser } from './records.js';
import { rowsOf } from './rows.js';

/** Below these sizes the parser is done before DuckDB would have started and planned its query. */
const QUICK_SOURCE_BYTES = 2 ** 20;
const QUICK_FILE_BYTES = 2 ** 17;
const QUICK_COLUMN_BYTES = 2 ** 14;

/** After this many columns have each cost a scan, DuckDB is left to type none. */
const MOST_RETRIES = 3;

const LONGEST_HEAD = 2 ** 22;
const SAMPLE_ROWS = 500;

async function readHead(file: InputFile, { options }: Session): Promise<string> {
  let [head, lines] = ['', -(options.skipRows ?? 0)];
  for await (const block of textBlocks(file, options.signal)) {
    head += block;
    lines += linesOf(block).length;
    if (lines >= HEAD_LINES || (lines > 2 && head.length > LONGEST_HEAD)) break;
  }
  return head;
}

/** Whether both ends of the file are free of what DuckDB would refuse, or would read in its own way. */
async function looksRegular(
  file: InputFile,
  head: string,
  { dialect, sample, shape, names }: Layout,
): Promise<boolean> {
  const lineEnds = new Set(head.match(/\r\n|\r|\n/g));
  if (lineEnds.size > 1 || head.includes(`  ${dialect.quote || '\0'}`) || names.length === 1) return false;
  if (sample.length === 0 || sample.some(({ cells }) => cells.length !== names.length)) return false;
  const tail = linesOf((await peek(file, 'tail')).content.toString())
    .slice(1)
    .slice(-5);
  try {
    const records = new RecordParser(dialect, file.name).parse(tail.join('\n'));
    return (
      footerLength(
        records.filter((record) => !isBlank(record)),
        shape,
      ) === 0
    );
  } catch (error) {
    // These lines began inside quotes. They are no footer.
    if (error instanceof CopseError) return true;
    throw error;
  }
}

async function writeCopy(rows: AsyncIterable<CsvRecord[]>, { dialect }: Layout, path: string): Promise<void> {
  const { delimiter, quote } = dialect;
  const plain = ({ text, cells }: CsvRecord): string =>
    quote === '' || !text.includes(quote)
      ? text
      : cells.map((cell) => quote + cell.replaceAll(quote, quote + quote) + quote).join(delimiter);
  async function* blocks(): AsyncGenerator<string> {
    for await (const records of rows)
      yield records.map((record) => `${record.line}${delimiter}${plain(record)}\n`).join('');
  }
  await pipeline(blocks, createWriteStream(path)).catch((error: unknown) => {
    throw fileError('write', path, error);
  });
}

class CsvScanner {
  readonly #wanted: number[];
  /** Columns that DuckDB failed to type, and now hands over as cells. */
  readonly #untyped = new Set<string>();
  #copy: string | undefined;
  #passes = 0;

  constructor(
    private readonly file: InputFile,
    private readonly layout: Layout,
    private way: 'direct' | 'copied' | 'parsed',
    private readonly session: Session,
  ) {
    this.#wanted = [...layout.names.keys()].filter((column) => session.wants(layout.names[column]));
  }

  async *scan(): AsyncGenerator<RawRows> {
    if (this.way === 'parsed' || this.#wanted.length === 0) {
      for await (const records of this.#rows()) yield this.#rawRows(records);
      return;
    }
    if (this.way === 'copied' && this.#copy === undefined) {
      this.#copy = join(await this.session.temporaryFolder(), 'rows');
      await writeCopy(this.#rows(), this.layout, this.#copy);
    }
    const { scanWithDuckDb } = await import('./duckdb-scan.js');
    const scan = { layout: this.layout, wanted: this.#wanted, untyped: this.#untyped };
    yield* scanWithDuckDb({ ...scan, path: this.#copy ?? this.file.path, isCopy: this.way === 'copied' }, this.session);
  }

  retreat({ column }: Irregular): void {
    const isNews = column !== undefined && !this.#untyped.has(column);
    this.way = isNews || this.way === 'direct' ? 'copied' : 'parsed';
    if (isNews)
      for (const name of this.#untyped.size < MOST_RETRIES ? [column] : this.layout.names) this.#untyped.add(name);
  }

  #rows(): AsyncGenerator<CsvRecord[]> {
    return rowsOf(this.file, this.layout, this.session, this.#passes++ === 0);
  }

  #rawRows(records: readonly CsvRecord[]): RawRows {
    const { length } = records;
    const cells = (column: number): Cells => cellsOf(length, (row) => records[row].cells[column]);
    const columns = new Map(this.#wanted.map((column) => [this.layout.names[column], cells(column)]));
    return { length, columns, lines: Uint32Array.from(records, ({ line }) => line) };
  }
}

/** `sourceBytes` is the size of all the files that are read together. Gives nothing for an empty file. */
export async function openCsv(file: InputFile, sourceBytes: number, session: Session): Promise<TextFile | undefined> {
  const { name, bytes } = file;
  const { options } = session;
  const head = await readHead(file, session);
  const layout = findLayout(head, name, options, (message) => session.warn(`${name}: ${message}`));
  if (layout === undefined) return undefined;
  const headCells = layout.sample.length * layout.names.filter((column) => session.wants(column)).length;
  if (session.keepsEveryRow) checkFitsInMemory(name, (headCells * sourceBytes) / head.length);

  const isLarge =
    sourceBytes >= QUICK_SOURCE_BYTES && bytes >= QUICK_FILE_BYTES + QUICK_COLUMN_BYTES * layout.names.length;
  const isDirect = isLarge && !options.skipFooter && (await looksRegular(file, head, layout));
  // Each file of a large source would otherwise hold on to its head.
  const lean = { ...layout, sample: layout.sample.slice(0, isLarge ? SAMPLE_ROWS : 0) };
  const scanner = new CsvScanner(file, lean, isDirect ? 'direct' : isLarge ? 'copied' : 'parsed', session);
  return {
    name,
    columns: [...layout.names],
    unnamed: layout.header || options.columnNames ? layout.unnamed : undefined,
    likelyDecimal: layout.dialect.delimiter === ',' ? '.' : undefined,
    scan: () => scanner.scan(),
    retreat: (cause) => scanner.retreat(cause),
    written: () => rowsOf(file, lean, session, false),
  };
}
