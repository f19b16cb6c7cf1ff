import { appendFile, copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import { CopseError } from '../errors.js';
import { redact } from '../storage/location.js';
import { writeThrough } from '../storage/write.js';
import { csvLine } from './csv/spreadsheet.js';
import type { Session } from './session.js';
import { counted, listed, MOST_LISTED, quoted } from './warnings.js';

export interface BadRow {
  line: number;
  /** Completes "The row …", as in "has 3 cells, not 4". */
  reason: string;
  text: string;
}

export interface BadCell {
  column: string;
  /** What the column holds, such as "numbers". */
  holds: string;
  line: number;
  text: string;
}

/** What becomes of cells and rows that cannot be read: an error, a warning, or a line in the `badRows` file. */
export class BadCells {
  readonly #tallies = new Map<string, { file: string; first: BadCell[]; count: number }>();
  #draft: string | undefined;
  #rowsSetAside = 0;

  constructor(private readonly session: Session) {}

  get setsRowsAside(): boolean {
    return this.session.options.badRows !== undefined;
  }

  /** A cell that is read as missing. */
  noteCell(file: string, cell: BadCell): void {
    if (this.session.options.strictCells) {
      throw new CopseError(
        'INVALID_DATA',
        `${file}, line ${cell.line}: column "${cell.column}" holds ${cell.holds}, but this cell is ${quoted(cell.text)}. ` +
          'Mend it, list it in the option "missing", or set such rows aside with "badRows".',
      );
    }
    const key = `${file}\n${cell.column}`;
    const tally = this.#tallies.get(key) ?? { file, first: [], count: 0 };
    this.#tallies.set(key, tally);
    if (tally.count++ < MOST_LISTED) tally.first.push(cell);
  }

  /** Rows that cannot be read are an error, unless the caller has named a file for them. */
  async setAside(file: string, rows: readonly BadRow[]): Promise<void> {
    if (rows.length === 0) return;
    if (!this.setsRowsAside) {
      const [{ line, reason, text }] = rows;
      throw new CopseError(
        'INVALID_DATA',
        `${file}, line ${line}: the row ${reason}: ${quoted(text)}. Mend it, or set such rows aside with the option "badRows".`,
      );
    }
    this.#rowsSetAside += rows.length;
    const lines = rows.map(({ line, reason, text }) => csvLine([file, String(line), reason, text]));
    await appendFile(await this.#openDraft(), lines.join(''));
  }

  /** For rows met in a survey, which with `badRows` every rank makes of every file. One of them writing the rows down is enough. */
  async setAsideOnce(file: string, rows: readonly BadRow[]): Promise<void> {
    if (!this.setsRowsAside || !this.session.options.shard?.rank) await this.setAside(file, rows);
  }

  /** Tells of all that was found, and puts the `badRows` file in place. */
  async report(): Promise<void> {
    for (const { file, first, count } of this.#tallies.values()) {
      const [{ column, holds }] = first;
      const examples = listed(
        first.map(({ line, text }) => `${quoted(text)} on line ${line}`),
        count,
      );
      this.session.warn(
        `${file}: column "${column}" holds ${holds}, but has ${counted(count, 'bad cell')}, read as missing: ${examples}. ` +
          'The option "badRows" sets such rows aside; "text" reads the column as text.',
      );
    }
    const { badRows, shard, storage } = this.session.options;
    if (badRows === undefined) return;
    const target = shard && shard.size > 1 ? badRows.replace(/(\.\w+)?(?=$|\?)/, `.${shard.rank}$&`) : badRows;
    const draft = await this.#openDraft();
    await writeThrough(target, (path) => copyFile(draft, path), { storage });
    if (this.#rowsSetAside > 0)
      this.session.warn(`Set aside ${counted(this.#rowsSetAside, 'bad row')} in ${redact(target)}.`);
  }

  async #openDraft(): Promise<string> {
    if (this.#draft === undefined) {
      this.#draft = join(await this.session.temporaryFolder(), 'bad-rows.csv');
      await appendFile(this.#draft, csvLine(['file', 'line', 'reason', 'row']));
    }
    return this.#draft;
  }
}
