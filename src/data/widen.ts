/** Brings parts whose columns differ in type, order, letter case or presence to one schema. */
import {
  type Data,
  DataType,
  Dictionary,
  Float64,
  Int32,
  Int64,
  type Table,
  TimestampMicrosecond,
  Utf8,
} from 'apache-arrow';
import { columnNamesOf, nullData, tableOf } from './arrow/build.js';
import { chunksOf, pickColumns, tableOfChunks } from './arrow/concat.js';
import { ColumnList } from './names.js';
import type { Part } from './part.js';
import type { Session } from './session.js';
import { joinChunks } from './take.js';
import { counted, listed } from './warnings.js';

interface Target {
  type: DataType;
  /** The SQL type that other types are cast to. */
  cast?: string;
}

/** Equal for types that hold their values alike. */
const nameOf = (type: { toString(): string } | undefined): string => String(type?.toString());

const isWhole = (type: DataType): boolean =>
  DataType.isBool(type) || (DataType.isInt(type) && (type.isSigned || type.bitWidth < 64));
const isNumber = (type: DataType): boolean =>
  isWhole(type) || DataType.isInt(type) || DataType.isFloat(type) || DataType.isDecimal(type);
const isTime = (type: DataType): boolean => DataType.isDate(type) || DataType.isTimestamp(type);
export const isText = (type: DataType): boolean => /^(Dictionary<\w+, )?(Large)?Utf8/.test(nameOf(type));

/** The narrowest type that holds the values of all the others. */
function widest(given: readonly DataType[]): Target {
  const types = given.filter((type) => !DataType.isNull(type));
  if (types.every((type) => nameOf(type) === nameOf(types[0]))) return { type: types[0] ?? given[0] };
  if (types.every(isWhole)) return { type: new Int64(), cast: 'BIGINT' };
  if (types.every(isNumber)) return { type: new Float64(), cast: 'DOUBLE' };
  if (types.every(isTime)) return { type: new TimestampMicrosecond(), cast: 'TIMESTAMP' };
  return { type: new Dictionary(new Utf8(), new Int32()), cast: 'VARCHAR' };
}

async function castColumn(table: Table, column: number, sqlType: string, session: Session): Promise<Data> {
  const engine = await session.engine('batch');
  await engine.register('narrow', pickColumns(table, [column], ['cell']));
  // The category 1.0 of one file is the "1" of the next.
  const isFloatToText = sqlType === 'VARCHAR' && DataType.isFloat(table.schema.fields[column].type);
  const cast = isFloatToText ? String.raw`regexp_replace(cell::VARCHAR, '\.0$', '')` : `cell::${sqlType}`;
  return joinChunks(chunksOf(await engine.query(`SELECT ${cast} FROM narrow`, { batchRows: table.numRows }), 0));
}

export class Widener {
  /** No rows, and the common columns. */
  readonly empty: Table;
  readonly #names: string[];
  readonly #targets: Target[];
  /** For each part, where it has each of the common columns. */
  readonly #places = new Map<Part, number[]>();

  constructor(
    parts: readonly Part[],
    private readonly session: Session,
  ) {
    const list = new ColumnList();
    const placed = parts.map((part) => list.place(columnNamesOf(part.empty)));
    this.#names = list.names;
    parts.forEach((part, index) =>
      this.#places.set(
        part,
        this.#names.map((_, common) => placed[index].indexOf(common)),
      ),
    );
    this.#targets = this.#names.map((name, common) => {
      const types = parts.flatMap(
        (part) => (part.empty.schema.fields[this.#places.get(part)![common]]?.type as DataType) ?? [],
      );
      const target = widest(types);
      if (target.cast === 'VARCHAR' && !types.every((type) => isText(type) || DataType.isNull(type))) {
        session.warn(
          `Column "${name}" is read as text, because its type differs between the files: ${listed([...new Set(types.map(nameOf))])}.`,
        );
      }
      return target;
    });
    for (const [part, places] of this.#places) {
      const absent = this.#names.filter((_, common) => places[common] < 0).map((name) => `"${name}"`);
      if (absent.length > 0) session.warn(lacksColumns(part.name, absent));
    }
    this.empty = tableOf(this.#names.map((name, common) => [name, nullData(this.#targets[common].type, 0)]));
  }

  async widen(part: Part, table: Table): Promise<Table> {
    const columns: Data[][] = [];
    const lengths = table.batches.map((batch) => batch.numRows);
    for (const [common, column] of this.#places.get(part)!.entries()) {
      const { type, cast } = this.#targets[common];
      const own = table.schema.fields[column]?.type as DataType | undefined;
      if (nameOf(own) === nameOf(type)) columns.push(chunksOf(table, column));
      else if (!own || !cast) columns.push(lengths.map((length) => nullData(type, length)));
      else columns.push(cutInto(await castColumn(table, column, cast, this.session), lengths));
    }
    return tableOfChunks(this.#names, columns);
  }
}

function cutInto(data: Data, lengths: readonly number[]): Data[] {
  let end = 0;
  return lengths.map((length) => data.slice((end += length) - length, length));
}

export function lacksColumns(fileName: string, absent: readonly string[]): string {
  return `${fileName} lacks ${counted(absent.length, 'column')} that other files have, read as missing: ${listed(absent)}.`;
}
