/**
 * CSV and JSON Lines hold cells without types, and are read in three steps: survey every cell of every file, plan each
 * column from what was found, and convert.
 */
import type { Table } from 'apache-arrow';
import { CopseError } from '../../errors.js';
import { tableOf } from '../arrow/build.js';
import type { BadRow } from '../bad-cells.js';
import { Converter } from '../cells/convert.js';
import { type Plan, planColumns } from '../cells/plan.js';
import type { Profile, ProfileCounts } from '../cells/profile.js';
import { constantCells, Irregular, type RawRows, sliceRows, type TextFile } from '../cells/rows.js';
import { retreatOrThrow, type Survey, type Surveyed, Surveyor } from '../cells/survey.js';
import { openCsv } from '../csv/file.js';
import { type InputFile, prepared } from '../files/prepare.js';
import { ColumnList, findColumn } from '../names.js';
import { overlap, type Part, type RowRange } from '../part.js';
import type { Session } from '../session.js';
import { takeRows } from '../take.js';
import { listed, quoted } from '../warnings.js';
import { lacksColumns } from '../widen.js';
import { openJsonLines } from './json-lines.js';

/** A surveyed file. One that another rank or pass surveyed is not opened until its rows are wanted. */
interface Known extends Surveyed {
  open(): Promise<TextFile>;
}

/** It has its own name for each column of the source. */
interface Member extends Known {
  ownNames: Map<string, string>;
}

interface OpenMember extends Member {
  textOn: (line: number) => Promise<string>;
}

const changed = (name: string): CopseError => new CopseError('READ_FAILED', `${name} changed while it was being read.`);

/** Adds the columns that folders such as `year=2013/` stand for. */
function withPartition(file: TextFile, { partition }: InputFile, session: Session): TextFile {
  const added = partition.filter(([column]) => findColumn(file.columns, column) < 0);
  if (added.length === 0) return file;
  file.columns.push(...added.map(([column]) => column));
  async function* scan(): AsyncGenerator<RawRows> {
    for await (const rows of file.scan()) {
      for (const [column, value] of added.filter(([name]) => session.wants(name))) {
        rows.columns.set(column, constantCells(value, rows.length));
      }
      yield rows;
    }
  }
  return { ...file, scan };
}

/** Finds what a file says on given lines. They must be asked for in order, so that it is read only once. */
function lineFinder(file: TextFile, session: Session): (line: number) => Promise<string> {
  const blocks = file.written()[Symbol.asyncIterator]();
  session.defer(async () => void (await blocks.return?.()));
  let texts = new Map<number, string>();
  return async (wanted) => {
    while (!texts.has(wanted)) {
      const next = await blocks.next();
      if (next.done) throw changed(file.name);
      texts = new Map(next.value.map(({ line, text }) => [line, text]));
    }
    return texts.get(wanted)!;
  };
}

class TextPart implements Part {
  readonly name: string;
  readonly columns: string[];
  readonly empty: Table;
  readonly #members: Member[];
  readonly #plans: Map<string, Plan>;
  readonly #converter: Converter;

  constructor(
    files: Known[],
    surveyor: Surveyor,
    private readonly session: Session,
  ) {
    const list = new ColumnList();
    const profiles = new Map<string, Profile>();
    this.#members = files.map((file) => {
      const { columns, unnamed, profiles: found } = file.survey;
      const foundIn = (name: string): ProfileCounts => found.get(name) ?? surveyor.newProfile();
      const own = columns.filter((name) => !unnamed?.has(name) || surveyor.newProfile().merge(foundIn(name)).present);
      const ownNames = new Map(list.place(own).map((place, index) => [list.names[place], own[index]]));
      for (const [name, ownName] of ownNames) {
        if (!session.wants(name)) continue;
        if (!profiles.has(name)) profiles.set(name, surveyor.newProfile());
        profiles.get(name)!.merge(foundIn(ownName));
      }
      return { ...file, ownNames };
    });
    const [{ survey: first }] = files;
    const onWarning = (message: string): void => session.warn(message);
    this.name = first.name;
    this.columns = list.names;
    this.#plans = planColumns(profiles, { ...session.options, likelyDecimal: first.likelyDecimal, onWarning });
    this.#converter = new Converter(session.options);
    this.empty = tableOf(
      [...this.#plans].map(([name, plan]) => [name, this.#converter.convert(constantCells('', 0), plan)!.data]),
    );
    this.#members.forEach((member) => this.#remarkOn(member));
  }

  countRows(): Promise<number> {
    return Promise.resolve(this.#members.reduce((sum, { survey }) => sum + survey.rows, 0));
  }

  async *read(range: RowRange): AsyncGenerator<Table> {
    let first = 0;
    for (const member of this.#members) {
      const left = overlap(range, first, member.survey.rows);
      first += member.survey.rows;
      if (!left) continue;
      const file = await member.open();
      const opened = { ...member, textOn: lineFinder(file, this.session) };
      for (let scan = member.kept ?? file.scan(); ; scan = file.scan()) {
        try {
          yield* this.#convertAll(opened, scan, left);
          break;
        } catch (error) {
          retreatOrThrow(file, error);
        }
      }
    }
  }

  /** Moves the start of `left` as it goes, so that another scan can take over. */
  async *#convertAll(
    member: OpenMember,
    scan: AsyncIterable<RawRows> | Iterable<RawRows>,
    left: RowRange,
  ): AsyncGenerator<Table> {
    let first = 0;
    for await (const rows of scan) {
      const within = overlap(left, first, rows.length);
      if (within) {
        yield await this.#convert(member, sliceRows(rows, within.start, within.end));
        left.start = first + within.end;
      }
      first += rows.length;
      if (first >= left.end) return;
    }
    throw changed(member.survey.name);
  }

  async #convert({ survey: file, ownNames, textOn }: OpenMember, { columns, length, lines }: RawRows): Promise<Table> {
    const { badCells } = this.session;
    const converted = [...this.#plans].map(([column, plan]) => {
      const ownName = ownNames.get(column);
      const result = this.#converter.convert(columns.get(ownName!) ?? constantCells('', length), plan);
      if (result === undefined || (result.bad.length > 0 && !lines)) throw new Irregular(ownName);
      return { column, holds: plan.holds, ...result };
    });
    const table = tableOf(
      converted.map(({ column, data }) => [column, data]),
      length,
    );

    const reasons = new Map<number, string>();
    for (const { column, holds, bad } of converted) {
      for (const { row, text } of bad) {
        if (!badCells.setsRowsAside) badCells.noteCell(file.name, { column, holds, line: lines![row], text });
        else if (!reasons.has(row)) reasons.set(row, `has ${quoted(text)} among the ${holds} of column "${column}"`);
      }
    }
    if (!lines || reasons.size === 0) return table;
    const badRows: BadRow[] = [];
    for (const [row, reason] of [...reasons].sort(([a], [b]) => a - b)) {
      badRows.push({ line: lines[row], reason, text: await textOn(lines[row]) });
    }
    await badCells.setAside(file.name, badRows);
    return takeRows(
      table,
      lines.map((_, row) => row).filter((row) => !reasons.has(row)),
    );
  }

  #remarkOn({ survey: file, ownNames }: Member): void {
    const planned = [...this.#plans];
    const absent = planned.filter(([name]) => !ownNames.has(name)).map(([name]) => `"${name}"`);
    if (absent.length > 0 && file.rows > 0) this.session.warn(lacksColumns(file.name, absent));
    const { numeric = [] } = this.session.options;
    const retyped = planned
      .filter(
        ([name, { holds }]) =>
          holds === 'numbers' && file.quoted?.has(ownNames.get(name)!) && findColumn(numeric, name) < 0,
      )
      .map(([name]) => `"${name}"`);
    if (retyped.length > 0) {
      this.session.warn(
        `${file.name}: numbers stored as text are read as numbers in ${listed(retyped)}. The option "text" keeps them as text.`,
      );
    }
  }
}

export async function openText(files: readonly InputFile[], session: Session): Promise<Part[]> {
  const sourceBytes = files.reduce((sum, { bytes }) => sum + bytes, 0);
  const open = async (given: InputFile): Promise<TextFile | undefined> => {
    const input = await prepared(given);
    const file = input.format === 'jsonl' ? openJsonLines(input, session) : await openCsv(input, sourceBytes, session);
    return file && withPartition(file, input, session);
  };
  const reopen = async (input: InputFile, { retreats }: Survey): Promise<TextFile> => {
    const file = await open(input);
    if (!file) throw changed(input.name);
    for (const column of retreats) file.retreat?.(new Irregular(column));
    return file;
  };

  const surveyor = new Surveyor(session);
  const own = new Map<InputFile, Known>();
  const surveys = await session.examine('cells', files, async (input) => {
    const file = await open(input);
    if (file) own.set(input, { ...(await surveyor.survey(file)), open: () => Promise.resolve(file) });
    return own.get(input)?.survey;
  });
  const known = files.flatMap((input, index) => {
    const survey = surveys[index];
    return survey ? (own.get(input) ?? { survey, open: () => reopen(input, survey) }) : [];
  });
  return known.length > 0 ? [new TextPart(known, surveyor, session)] : [];
}
