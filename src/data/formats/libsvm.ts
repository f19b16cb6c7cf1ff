/** LIBSVM text: a label, then `index:value` for each feature that is not zero. The features stay sparse. */
import { Float64, makeData, type Table } from 'apache-arrow';
import { CopseError } from '../../errors.js';
import { checkLimit } from '../../limits.js';
import { tableOf } from '../arrow/build.js';
import { sparseData } from '../arrow/vectors.js';
import type { BadRow } from '../bad-cells.js';
import { PLAIN_NUMBER } from '../cells/numbers.js';
import { linesOf, textBlocks } from '../files/lines.js';
import { type InputFile, prepared } from '../files/prepare.js';
import { overlap, type Part, type RowRange } from '../part.js';
import type { Session } from '../session.js';
import { quoted } from '../warnings.js';

type Pair = [index: number, value: number];

interface Row {
  label: number;
  pairs: Pair[];
}

const HAS_ROW = /^\s*[^\s#]/;

function numberOf(text: string): number | undefined {
  if (PLAIN_NUMBER.test(text)) return Number(text);
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return /^nan$/i.test(text) ? NaN : undefined;
}

/** A line's row, or else what is wrong with it. */
function parseLine(text: string, firstIndex: number): Row | string {
  const [written, ...tokens] = text.split('#', 1)[0].trim().split(/\s+/);
  const label = numberOf(written);
  if (label === undefined) return `has the label ${quoted(written)}, which is not a number`;
  const pairs: Pair[] = [];
  let rising = true;
  for (const token of tokens) {
    const colon = token.indexOf(':');
    const [index, value] = [token.slice(0, colon), numberOf(token.slice(colon + 1))];
    if (index === 'qid') continue;
    if (colon < 0 || !/^\d+$/.test(index) || value === undefined) return `has ${quoted(token)} in place of index:value`;
    if (Number(index) < firstIndex) return 'has the index 0, though the option "zeroBased" is false';
    rising &&= pairs.length === 0 || Number(index) - firstIndex > pairs[pairs.length - 1][0];
    pairs.push([Number(index) - firstIndex, value]);
  }
  if (rising) return { label, pairs };
  const twice = pairs.sort((a, b) => a[0] - b[0]).find(([index], at) => at > 0 && index === pairs[at - 1][0]);
  return twice ? `has the index ${twice[0] + firstIndex} twice` : { label, pairs };
}

function tableOfRows(rows: readonly Row[]): Table {
  const offsets = new Int32Array(rows.length + 1);
  rows.forEach(({ pairs }, row) => (offsets[row + 1] = offsets[row] + pairs.length));
  const [keys, values] = [new Int32Array(offsets[rows.length]), new Float64Array(offsets[rows.length])];
  rows.forEach(({ pairs }, row) =>
    pairs.forEach((pair, at) => {
      keys[offsets[row] + at] = pair[0];
      values[offsets[row] + at] = pair[1];
    }),
  );
  return tableOf([
    ['label', makeData({ type: new Float64(), data: Float64Array.from(rows, ({ label }) => label) })],
    ['features', sparseData(offsets, keys, values)],
  ]);
}

async function surveyFile(file: InputFile, signal?: AbortSignal) {
  const found = { rows: 0, hasZero: false, hasQueries: false };
  for await (const block of textBlocks(await prepared(file), signal)) {
    const lines = linesOf(block).filter((line) => HAS_ROW.test(line));
    found.rows += lines.length;
    found.hasZero ||= /\s0:/.test(block) && lines.some((line) => /^[^#]*\s0:/.test(line));
    found.hasQueries ||= block.includes(' qid:');
  }
  return found;
}

async function survey(
  files: readonly InputFile[],
  session: Session,
): Promise<{ counts: number[]; firstIndex: number }> {
  const findings = await session.examine('lines', files, (file) => surveyFile(file, session.options.signal));
  const counts = findings.map(({ rows }) => rows);
  const hasZero = findings.some((found) => found.hasZero);
  const [{ name }] = files;
  const { zeroBased } = session.options;
  if (counts.every((rows) => rows === 0)) throw new CopseError('INVALID_DATA', `${name} is empty.`);
  if (findings.some(({ hasQueries }) => hasQueries)) session.warn(`${name}: the query ids (qid) are not read.`);
  if (hasZero && zeroBased === undefined) {
    session.warn(
      `${name} has the index 0, so its indices are taken to start there. Pass "zeroBased" with every file written that way.`,
    );
  }
  return { counts, firstIndex: (zeroBased ?? hasZero) ? 0 : 1 };
}

async function* readFile(
  file: InputFile,
  { start, end }: RowRange,
  firstIndex: number,
  session: Session,
): AsyncGenerator<Table> {
  let [position, line] = [0, 0];
  for await (const block of textBlocks(await prepared(file), session.options.signal)) {
    const [rows, broken]: [Row[], BadRow[]] = [[], []];
    for (const text of linesOf(block)) {
      line++;
      if (!HAS_ROW.test(text) || position++ < start || position > end) continue;
      const row = parseLine(text, firstIndex);
      if (typeof row === 'string') broken.push({ line, text, reason: row });
      else rows.push(row);
    }
    const width = rows.reduce((widest, { pairs }) => Math.max(widest, (pairs.at(-1)?.[0] ?? 0) + 1), 0);
    checkLimit('sparseColumns', width, `sparse columns in ${file.name}`);
    await session.badCells.setAside(file.name, broken);
    yield tableOfRows(rows);
    if (position >= end) return;
  }
}

export async function openLibsvm(files: readonly InputFile[], session: Session): Promise<Part> {
  const { counts, firstIndex } = await survey(files, session);

  async function* read(range: RowRange): AsyncGenerator<Table> {
    let first = 0;
    for (const [index, file] of files.entries()) {
      const within = overlap(range, first, counts[index]);
      first += counts[index];
      if (within) yield* readFile(file, within, firstIndex, session);
    }
  }
  return {
    name: files[0].name,
    columns: ['label', 'features'],
    empty: tableOfRows([]),
    countRows: () => Promise.resolve(counts.reduce((sum, rows) => sum + rows, 0)),
    read,
  };
}
