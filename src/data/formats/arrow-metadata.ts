/**
 * apache-arrow believes every count in a file's metadata, so a damaged one can keep it looping for hours, or make it pad
 * a column with nulls. This walks the metadata first. It reads no values, and so also counts rows cheaply.
 */
import type { FileHandle } from 'node:fs/promises';
import { DictionaryBatch } from 'apache-arrow/fb/dictionary-batch';
import type { Field } from 'apache-arrow/fb/field';
import { Footer } from 'apache-arrow/fb/footer';
import { Message } from 'apache-arrow/fb/message';
import { MessageHeader } from 'apache-arrow/fb/message-header';
import { RecordBatch } from 'apache-arrow/fb/record-batch';
import { Schema } from 'apache-arrow/fb/schema';
import { ByteBuffer } from 'flatbuffers';

const FILE_MAGIC = 'ARROW1';
const CONTINUATION = -1;
const MOST_BATCH_ROWS = 2 ** 31 - 1;

function expect(holds: boolean, problem: string): asserts holds {
  if (!holds) throw new Error(problem);
}

/** One flatbuffer. Every item of its lists takes at least four of its bytes, which bounds them all together. */
class Metadata {
  readonly bytes: ByteBuffer;
  #room: number;

  constructor(content: Uint8Array) {
    this.bytes = new ByteBuffer(content);
    this.#room = content.length / 4;
  }

  count(items: number): number {
    expect(items >= 0 && (this.#room -= items) >= 0, 'its metadata lists more than it holds');
    return items;
  }

  list<Item>(items: number, itemAt: (index: number) => Item | null): Item[] {
    return Array.from({ length: this.count(items) }, (_, index) => itemAt(index)!);
  }

  /** For each column, how many entries it has in a batch's list of arrays. */
  arraysOfColumns(schema: Schema): number[] {
    this.count(schema.customMetadataLength());
    return this.list(schema.fieldsLength(), (index) => this.#arraysOf(schema.fields(index)!));
  }

  #arraysOf(field: Field): number {
    this.count(field.customMetadataLength());
    const children = this.list(field.childrenLength(), (index) => this.#arraysOf(field.children(index)!));
    return field.dictionary() ? 1 : children.reduce((sum, arrays) => sum + arrays, 1);
  }
}

class MetadataWalk {
  readonly batchRows: number[] = [];
  #arraysOfColumns?: number[];

  constructor(
    private readonly handle: FileHandle,
    private readonly size: number,
  ) {}

  async walk(): Promise<void> {
    const isMarked = async (position: number): Promise<boolean> =>
      (await this.#read(position, FILE_MAGIC.length)).toString() === FILE_MAGIC;
    if (await isMarked(0)) {
      expect(await isMarked(this.size - FILE_MAGIC.length), 'its end is missing');
      return this.#walkFooter();
    }
    for (let position = 0; position < this.size;) position = await this.#checkMessage(position);
  }

  async #walkFooter(): Promise<void> {
    const end = this.size - FILE_MAGIC.length - 4;
    const length = await this.#readInteger(end);
    const metadata = new Metadata(await this.#read(end - length, length));
    const footer = Footer.getRootAsFooter(metadata.bytes);
    const schema = footer.schema();
    expect(schema !== null, 'it has no schema');
    this.#arraysOfColumns = metadata.arraysOfColumns(schema);
    const dictionaries = metadata.list(footer.dictionariesLength(), (index) => footer.dictionaries(index));
    const batches = metadata.list(footer.recordBatchesLength(), (index) => footer.recordBatches(index));
    for (const block of [...dictionaries, ...batches]) await this.#checkMessage(Number(block.offset()));
    expect(this.batchRows.length === batches.length, 'a batch is missing');
  }

  /** Returns where the next message starts. */
  async #checkMessage(position: number): Promise<number> {
    const start = position + ((await this.#readInteger(position)) === CONTINUATION ? 8 : 4);
    const length = await this.#readInteger(start - 4);
    if (length === 0) {
      expect(start === this.size, 'it goes on after the mark that ends it');
      return start;
    }
    const metadata = new Metadata(await this.#read(start, length));
    const message = Message.getRootAsMessage(metadata.bytes);
    const bodyBytes = Number(message.bodyLength());
    expect(bodyBytes >= 0 && start + length + bodyBytes <= this.size, 'it is cut short');
    metadata.count(message.customMetadataLength());

    if (message.headerType() === MessageHeader.Schema) {
      expect(this.#arraysOfColumns === undefined, 'it has a second schema');
      this.#arraysOfColumns = metadata.arraysOfColumns(message.header(new Schema()) as Schema);
    } else if (message.headerType() === MessageHeader.DictionaryBatch) {
      checkBatch((message.header(new DictionaryBatch()) as DictionaryBatch).data()!, metadata, [1], bodyBytes);
    } else {
      expect(message.headerType() === MessageHeader.RecordBatch, 'it holds something other than rows');
      expect(this.#arraysOfColumns !== undefined, 'it has no schema');
      const batch = message.header(new RecordBatch()) as RecordBatch;
      this.batchRows.push(checkBatch(batch, metadata, this.#arraysOfColumns, bodyBytes));
    }
    return start + length + bodyBytes;
  }

  async #readInteger(position: number): Promise<number> {
    return (await this.#read(position, 4)).readInt32LE();
  }

  async #read(position: number, length: number): Promise<Buffer> {
    expect(position >= 0 && length >= 0 && position + length <= this.size, 'it is cut short');
    return (await this.handle.read(Buffer.alloc(length), 0, length, position)).buffer;
  }
}

/** Returns its rows. */
function checkBatch(batch: RecordBatch, metadata: Metadata, arraysOfColumns: number[], bodyBytes: number): number {
  const rows = Number(batch.length());
  const lengths = metadata.list(batch.nodesLength(), (index) => Number(batch.nodes(index)!.length()));
  expect(
    [rows, ...lengths].every((length) => length >= 0 && length <= MOST_BATCH_ROWS),
    'a length is out of range',
  );
  let array = 0;
  for (const arrays of arraysOfColumns) {
    expect(lengths[array] === rows, 'a column differs in length from its batch');
    array += arrays;
  }
  metadata.count(batch.variadicBufferCountsLength());
  for (const buffer of metadata.list(batch.buffersLength(), (index) => batch.buffers(index))) {
    const [offset, length] = [Number(buffer.offset()), Number(buffer.length())];
    expect(
      length === 0 || (offset >= 0 && length > 0 && offset + length <= bodyBytes),
      'a buffer lies outside its batch',
    );
  }
  return rows;
}

/** The rows in each batch of an Arrow file or stream. Throws a plain error that says what is wrong with it. */
export async function checkedBatchRows(handle: FileHandle): Promise<number[]> {
  const walk = new MetadataWalk(handle, (await handle.stat()).size);
  await walk.walk();
  return walk.batchRows;
}
