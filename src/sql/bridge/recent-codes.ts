import { isValid, type Validity } from './buffers.js';
import { CELL_BYTES, INLINE_BYTES } from './string-cells.js';

const SLOT_BITS = 8;
/** A cell's four words, and its code. */
const SLOT_WORDS = 5;

/**
 * The codes of the short strings met last. Most categories are short, and a short string lies whole in its cell, so
 * comparing four words finds it several times faster than hashing its bytes.
 */
export class RecentCodes {
  readonly #slots = new Int32Array(SLOT_WORDS << SLOT_BITS).fill(-1);

  forget(): void {
    this.#slots.fill(-1);
  }

  /** Fills `codes` for the rows from `start`, asking `codeOf` about those that it does not know. */
  fill(codes: Int32Array, cells: DataView, start: number, validity: Validity, codeOf: (row: number) => number): void {
    const slots = this.#slots;
    for (let row = start; row < start + codes.length; row++) {
      if (!isValid(validity, row)) continue;
      const at = row * CELL_BYTES;
      const length = cells.getInt32(at, true);
      if (length >>> 0 > INLINE_BYTES) {
        codes[row - start] = codeOf(row);
        continue;
      }
      const first = cells.getInt32(at + 4, true);
      const second = cells.getInt32(at + 8, true);
      const third = cells.getInt32(at + 12, true);
      const hash = Math.imul(first ^ Math.imul(second ^ Math.imul(third, 0x85ebca6b), 0xc2b2ae35), 0x9e3779b1);
      const slot = (hash >>> (32 - SLOT_BITS)) * SLOT_WORDS;
      if (
        slots[slot] !== length ||
        slots[slot + 1] !== first ||
        slots[slot + 2] !== second ||
        slots[slot + 3] !== third
      ) {
        slots[slot] = length;
        slots[slot + 1] = first;
        slots[slot + 2] = second;
        slots[slot + 3] = third;
        slots[slot + 4] = codeOf(row);
      }
      codes[row - start] = slots[slot + 4];
    }
  }
}
