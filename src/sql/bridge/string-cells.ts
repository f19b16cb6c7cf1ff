/**
 * DuckDB keeps a string in a cell of 16 bytes: its length, then either the string itself or its first four bytes and
 * a pointer to all of it.
 */
import type { Vector } from '@duckdb/node-bindings';
import { duckdb } from '../bindings.js';
import { isValid, type Validity, viewOf } from './buffers.js';

export const CELL_BYTES = 16;
export const INLINE_BYTES = 12;
export const POINTER_OFFSET = 8;

/** A gap shorter than the smallest page cannot hide unmapped memory. */
const SAFE_GAP = 4096;

/** Finds the bytes of a vector's strings, in rising order of row, without decoding them. */
export class StringCells {
  /** Where the string of the last `seek` lies. */
  source: DataView;
  offset = 0;
  length = 0;

  readonly cells: DataView;
  #heap: DataView;
  #heapStart = 0;
  #heapEnd = 0;

  constructor(
    vector: Vector,
    private readonly validity: Validity,
    size: number,
  ) {
    this.source = this.#heap = this.cells = viewOf(duckdb().vector_get_data(vector, size * CELL_BYTES));
  }

  /** Rows from `row` up to `end` must be in use: other cells may hold stale pointers. */
  seek(row: number, end: number): void {
    this.length = this.#lengthAt(row);
    if (this.length <= INLINE_BYTES) {
      this.source = this.cells;
      this.offset = row * CELL_BYTES + 4;
      return;
    }
    const address = this.#addressAt(row);
    if (address < this.#heapStart || address + this.length > this.#heapEnd) this.#mapHeap(row, end);
    this.source = this.#heap;
    this.offset = address - this.#heapStart;
  }

  /** Following a pointer is a call into the bindings. Neighbours lie side by side, so one call covers hundreds. */
  #mapHeap(first: number, end: number): void {
    const start = this.#addressAt(first);
    let stop = start;
    for (let row = first; row < end; row++) {
      if (!isValid(this.validity, row) || this.#lengthAt(row) <= INLINE_BYTES) continue;
      const address = this.#addressAt(row);
      if (address < start || address >= stop + SAFE_GAP) break;
      stop = Math.max(stop, address + this.#lengthAt(row));
    }
    const pointer = this.cells.byteOffset + first * CELL_BYTES + POINTER_OFFSET;
    this.#heap = viewOf(duckdb().get_data_from_pointer(this.cells.buffer as ArrayBuffer, pointer, stop - start));
    [this.#heapStart, this.#heapEnd] = [start, stop];
  }

  #lengthAt(row: number): number {
    return this.cells.getUint32(row * CELL_BYTES, true);
  }

  /** The low 52 bits, which a double holds exactly. Some platforms keep a tag above them. */
  #addressAt(row: number): number {
    const at = row * CELL_BYTES + POINTER_OFFSET;
    return this.cells.getUint32(at, true) + (this.cells.getUint32(at + 4, true) & 0xfffff) * 2 ** 32;
  }
}
