/** Builders for text and bytes. No cell ever becomes a JavaScript string. */
import type { LogicalType, Vector } from '@duckdb/node-bindings';
import { type Binary, type Data, Dictionary, Int32, makeData, Utf8, Vector as ArrowVector } from 'apache-arrow';
import { duckdb } from '../bindings.js';
import { GrowingBytes, isValid, type Validity, viewOf } from './buffers.js';
import { type Append, Builder, type Shape } from './builder.js';
import { RecentCodes } from './recent-codes.js';
import { StringCells } from './string-cells.js';
import { StringDictionary, StringStore } from './string-store.js';

/** Shows where the bytes of one row lie. */
type Cells = Pick<StringCells, 'source' | 'offset' | 'length' | 'seek'>;
export type OpenCells = (vector: Vector, validity: Validity, size: number) => Cells;

export const stringCells: OpenCells = (vector, validity, size) => new StringCells(vector, validity, size);

export function enumCells(type: LogicalType): OpenCells {
  const api = duckdb();
  const members = Array.from({ length: api.enum_dictionary_size(type) }, (_, code) =>
    viewOf(Buffer.from(api.enum_dictionary_value(type, code))),
  );
  const internal = api.enum_internal_type(type);
  const width = internal === api.Type.UTINYINT ? 1 : internal === api.Type.USMALLINT ? 2 : 4;
  return (vector, _validity, size) => {
    const codes = api.vector_get_data(vector, size * width) as Buffer;
    return {
      source: members[0],
      offset: 0,
      length: 0,
      seek(row) {
        this.source = members[codes.readUIntLE(row * width, width)];
        this.length = this.source.byteLength;
      },
    };
  };
}

const HEX_DIGITS = Buffer.from('0123456789abcdef');
const UUID_PATTERN = '00000000-0000-0000-0000-000000000000';
const UUID_BYTE_POSITIONS = [...UUID_PATTERN.matchAll(/00/g)].map((match) => match.index);

/** DuckDB keeps a UUID as a little-endian integer with its top bit flipped. */
export const uuidCells: OpenCells = (vector, _validity, size) => {
  const [values, text] = [duckdb().vector_get_data(vector, size * 16), Buffer.from(UUID_PATTERN)];
  const seek = (row: number): void =>
    UUID_BYTE_POSITIONS.forEach((position, index) => {
      const byte = values[row * 16 + 15 - index] ^ (index === 0 ? 0x80 : 0);
      text[position] = HEX_DIGITS[byte >> 4];
      text[position + 1] = HEX_DIGITS[byte & 15];
    });
  return { source: viewOf(text), offset: 0, length: text.length, seek };
};

export class DictionaryBuilder extends Builder {
  readonly type = new Dictionary(new Utf8(), new Int32());
  readonly #codes = new GrowingBytes();
  readonly #recent = new RecentCodes();
  #dictionary: StringDictionary;

  constructor(
    private readonly openCells: OpenCells,
    private readonly column: string,
  ) {
    super();
    this.#dictionary = new StringDictionary(column);
  }

  override forgetDictionary(): void {
    this.#dictionary = new StringDictionary(this.column);
    this.#recent.forget();
  }

  protected openValues(vector: Vector, size: number, validity: Validity): Append {
    const cells = this.openCells(vector, validity, size);
    return (start, count) => {
      const at = this.#codes.claim(4 * count);
      const codes = new Int32Array(this.#codes.bytes.buffer, at, count);
      const dictionary = this.#dictionary;
      const codeOf = (row: number): number => {
        cells.seek(row, start + count);
        return dictionary.codeOf(cells.source, cells.offset, cells.length);
      };
      if (cells instanceof StringCells) return this.#recent.fill(codes, cells.cells, start, validity, codeOf);
      for (let row = start; row < start + count; row++) if (isValid(validity, row)) codes[row - start] = codeOf(row);
    };
  }

  protected takeValues(shape: Shape): Data {
    const dictionary = new ArrowVector([makeData({ type: this.type.dictionary, ...this.#dictionary.buffers() })]);
    const data = new Int32Array(this.#codes.take().buffer, 0, shape.length);
    return makeData({ ...shape, type: this.type, data, dictionary });
  }
}

/** For bytes, and for text inside a list, map or struct. */
export class StringBuilder extends Builder {
  #store: StringStore;

  constructor(
    readonly type: Utf8 | Binary,
    private readonly openCells: OpenCells,
    private readonly column: string,
  ) {
    super();
    this.#store = new StringStore(column);
  }

  protected openValues(vector: Vector, size: number, validity: Validity): Append {
    const cells = this.openCells(vector, validity, size);
    return (start, count) => {
      for (let row = start, end = start + count; row < end; row++) {
        const valid = isValid(validity, row);
        if (valid) cells.seek(row, end);
        this.#store.push(cells.source, cells.offset, valid ? cells.length : 0);
      }
    };
  }

  protected takeValues(shape: Shape): Data {
    const buffers = this.#store.buffers();
    this.#store = new StringStore(this.column);
    return makeData({ ...shape, ...buffers, type: this.type as Utf8 });
  }
}
