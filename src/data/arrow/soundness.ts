/** Arrow believes a file about its lengths, offsets and codes, and would give undefined values where they are wrong. */
import { type Data, DataType } from 'apache-arrow';

type Integers = Int32Array | BigInt64Array;

const INLINE_VIEW_BYTES = 12;

function hasItsOffsets({ length, valueOffsets, values, children }: Data): boolean {
  const offsets = valueOffsets as Integers;
  const available = (values as Uint8Array | undefined)?.length ?? children[0].length;
  for (let row = 0; row < length; row++) if (!(offsets[row] <= offsets[row + 1])) return false;
  return length === 0 || (offsets[0] >= 0 && offsets[length] <= available);
}

function hasItsEntries(data: Data): boolean {
  const [codes, entries] = [data.values as Integers, data.dictionary?.length ?? 0];
  for (let row = 0; row < data.length; row++) {
    if (!(codes[row] >= 0 && codes[row] < entries) && data.getValid(row)) return false;
  }
  return true;
}

/** A view is four words: a length, and then either the bytes or their start, a buffer's number and an offset in it. */
function hasItsViews(data: Data): boolean {
  const { buffer, byteOffset, byteLength } = data.values as Uint8Array;
  if (byteLength < 16 * data.length) return false;
  const views = new DataView(buffer, byteOffset, byteLength);
  for (let row = 0; row < data.length; row++) {
    const word = (index: number): number => views.getUint32(16 * row + 4 * index, true);
    if (word(0) <= INLINE_VIEW_BYTES || !data.getValid(row)) continue;
    if (!(word(3) + word(0) <= data.variadicBuffers[word(2)]?.length)) return false;
  }
  return true;
}

function hasItsValues(data: Data): boolean {
  const { type, length, stride, children } = data;
  const values = data.values as ArrayLike<unknown> | undefined;
  if (DataType.isNull(type) || DataType.isUnion(type)) return true;
  if (data.nullCount > 0 && !(data.nullBitmap?.length >= length / 8)) return false;
  if (DataType.isUtf8View(type) || DataType.isBinaryView(type)) return hasItsViews(data);
  if (data.valueOffsets) return hasItsOffsets(data);
  if (!values) return children.every((child) => child.length >= length * stride);
  if (values.length < (DataType.isBool(type) ? length / 8 : length * stride)) return false;
  return !DataType.isDictionary(type) || hasItsEntries(data);
}

const soundDictionaries = new WeakSet<Data>();

/** Whether every value of a chunk, freshly read, lies within its buffers. */
export function isSound(data: Data): boolean {
  const isSoundOnce = (entries: Data): boolean =>
    soundDictionaries.has(entries) || (isSound(entries) && Boolean(soundDictionaries.add(entries)));
  return hasItsValues(data) && data.children.every(isSound) && (data.dictionary?.data.every(isSoundOnce) ?? true);
}
