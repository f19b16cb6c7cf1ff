import { type Data, DataType } from 'apache-arrow';
import { bitAt } from '../arrow/build.js';
import { type DateOrder, readDate } from './dates.js';
import type { MissingMarks } from './missing.js';
import { CODE, type DecimalMark, INTEGER, readBoolean, readNumber, type WrittenNumber } from './numbers.js';
import { type Cells, holdsNumbers, isCells, type RawColumn } from './rows.js';
import { trimCell } from './text.js';

const MOST_DISTINCT = 32;

/** The commonest cell of all, whose point cannot separate thousands. */
const PLAIN_FRACTION = /^-?\d*\.(\d\d?|\d{4,})$/;

/** What is left of an object once it has been sent to another rank. */
type Fields<Type, Getters extends string> = Omit<Type, Getters | 'add' | 'merge'>;

export type ProfileCounts = Fields<Profile, 'present' | 'isVaried'>;

/** How the cells divide between two ways of reading them: point or comma, day first or month first. */
export class Rivalry {
  /** Cells that read the same either way. */
  agreed = 0;
  /** Cells that read both ways, to different values. */
  unclear = 0;
  /** Cells that read only the first way, and only the second. */
  readonly only = [0, 0];
  /** A cell of the first, the second and the unclear kind, with its place. */
  readonly examples: (string | undefined)[] = [];

  add(first: number | undefined, second: number | undefined, count: number, example: () => string): void {
    if (first === second) return void (this.agreed += count);
    const kind = second === undefined ? 0 : first === undefined ? 1 : 2;
    if (kind === 2) this.unclear += count;
    else this.only[kind] += count;
    this.examples[kind] ??= example();
  }

  get total(): number {
    return this.agreed + this.unclear + this.only[0] + this.only[1];
  }

  merge(other: Fields<Rivalry, 'total'>): void {
    this.agreed += other.agreed;
    this.unclear += other.unclear;
    other.only.forEach((count, side) => (this.only[side] += count));
    other.examples.forEach((example, kind) => (this.examples[kind] ??= example));
  }
}

/** What a column's numbers need to be stored without loss, from the least to the most. */
export const Need = { int32: 0, int64: 1, moreDigits: 2, float64: 3 } as const;

function needOfValue(value: number): number {
  return (value | 0) === value ? Need.int32 : Number.isSafeInteger(value) ? Need.int64 : Need.float64;
}

function needOf({ digits }: WrittenNumber): number {
  const need = needOfValue(Number(digits));
  if (need !== Need.float64 || !INTEGER.test(digits) || digits.length > 300) return need;
  return BigInt.asIntN(64, BigInt(digits)) === BigInt(digits) ? Need.int64 : Need.moreDigits;
}

/** What all the cells of a column look like. Its type is chosen from this, so that a late cell has its say too. */
export class Profile {
  /** Cells that are no value of any type. */
  words = 0;
  /** Cells such as "-" or "None": missing among values, but text otherwise. */
  blanks = 0;
  booleans = 0;
  codes = 0;
  readonly numbers = new Rivalry();
  readonly dates = new Rivalry();
  readonly need: Record<DecimalMark, number> = { '.': Need.int32, ',': Need.int32 };
  readonly units = new Map<string, number>();
  /** The first few different numbers: a measurement has many, and a list of choices few. */
  readonly distinct = new Set<number>();
  hasTime = false;
  hasZone = false;
  /** Whether every word is two capitals, among which NA might be Namibia or North America. */
  areInitials = true;
  hasNa = false;
  /** The first word and the first code, each with its place. */
  readonly examples: { word?: string; code?: string } = {};

  readonly #marks: MissingMarks;
  readonly #dateOrder?: DateOrder;

  constructor(marks: MissingMarks, dateOrder?: DateOrder) {
    this.#marks = marks;
    this.#dateOrder = dateOrder;
  }

  get present(): number {
    return this.words + this.booleans + this.numbers.total + this.dates.total;
  }

  get isVaried(): boolean {
    return this.distinct.size >= MOST_DISTINCT;
  }

  /** `describe` turns a row and its cell into an example for a message. */
  add(column: RawColumn, describe: (cell: string, row: number) => string = (cell) => cell): this {
    if (isCells(column)) this.#addCells(column, describe);
    else if (holdsNumbers(column)) this.#addNumbers(column);
    else if (DataType.isDictionary(column.type)) this.words += column.length;
    else [this.dates.agreed, this.hasTime] = [this.dates.agreed + column.length - column.nullCount, true];
    return this;
  }

  merge(other: ProfileCounts): this {
    for (const count of ['words', 'blanks', 'booleans', 'codes'] as const) this[count] += other[count];
    for (const mark of ['.', ','] as const) this.need[mark] = Math.max(this.need[mark], other.need[mark]);
    for (const [unit, count] of other.units) this.#addUnit(unit, count);
    for (const value of other.distinct) if (!this.isVaried) this.distinct.add(value);
    this.numbers.merge(other.numbers);
    this.dates.merge(other.dates);
    this.hasTime ||= other.hasTime;
    this.hasZone ||= other.hasZone;
    this.areInitials &&= other.areInitials;
    this.hasNa ||= other.hasNa;
    this.examples.word ??= other.examples.word;
    this.examples.code ??= other.examples.code;
    return this;
  }

  #addCells({ spellings, codes }: Cells, describe: (cell: string, row: number) => string): void {
    const counts = new Uint32Array(spellings.length);
    for (const code of codes) counts[code]++;
    counts.forEach((count, code) => {
      const cell = trimCell(spellings[code]);
      const example = (): string => describe(cell, codes.indexOf(code));
      if (count === 0) return;
      if (this.#marks.everywhere.has(cell)) return void (this.hasNa ||= cell === 'NA');
      if (this.#addNumber(cell, count, example) || this.#addDate(cell, count, example)) return;
      if (this.#marks.lacksValue(cell)) this.blanks += count;
      else if (readBoolean(cell) !== undefined) this.booleans += count;
      else this.#addWord(cell, count, example);
    });
  }

  #addWord(cell: string, count: number, example: () => string): void {
    this.words += count;
    this.areInitials &&= /^[A-Z]{2}$/.test(cell);
    this.examples.word ??= example();
  }

  #addNumber(cell: string, count: number, example: () => string): boolean {
    const point = readNumber(cell, '.');
    const comma = PLAIN_FRACTION.test(cell) ? undefined : readNumber(cell, ',');
    const either = point ?? comma;
    if (either === undefined) return false;
    this.numbers.add(point && Number(point.digits), comma && Number(comma.digits), count, example);
    if (point) this.need['.'] = Math.max(this.need['.'], needOf(point));
    if (comma) this.need[','] = Math.max(this.need[','], needOf(comma));
    this.#addUnit(either.unit, count);
    if (!this.isVaried) this.distinct.add(Number(either.digits));
    if (CODE.test(cell)) [this.codes, this.examples.code] = [this.codes + count, this.examples.code ?? example()];
    return true;
  }

  #addDate(cell: string, count: number, example: () => string): boolean {
    const first = readDate(cell, this.#dateOrder ?? 'dmy');
    const second = this.#dateOrder || !/^\d\d?[-/]\d/.test(cell) ? first : readDate(cell, 'mdy');
    const either = first ?? second;
    if (either === undefined) return false;
    this.dates.add(first?.microseconds, second?.microseconds, count, example);
    this.hasTime ||= either.hasTime;
    this.hasZone ||= either.hasZone;
    return true;
  }

  #addNumbers({ values, nullBitmap, nullCount, length, offset }: Data): void {
    const numbers = values as Float64Array | Int32Array;
    const isPresent = (row: number): boolean => nullCount === 0 || bitAt(nullBitmap, offset + row);
    let need = this.need['.'];
    for (let row = 0; row < length && need < Need.float64 && numbers instanceof Float64Array; row++) {
      if (isPresent(row)) need = Math.max(need, needOfValue(numbers[row]));
    }
    for (let row = 0; row < Math.min(length, 1000) && !this.isVaried; row++)
      if (isPresent(row)) this.distinct.add(numbers[row]);
    this.need['.'] = need;
    this.need[','] = Math.max(this.need[','], need);
    if (need === Need.float64) this.numbers.only[0] += length - nullCount;
    else this.numbers.agreed += length - nullCount;
    this.#addUnit('', length - nullCount);
  }

  #addUnit(unit: string, count: number): void {
    this.units.set(unit, (this.units.get(unit) ?? 0) + count);
  }
}
