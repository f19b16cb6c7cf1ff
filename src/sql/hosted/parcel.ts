/** A table as plain data, a batch at a time: one message cannot pass 2 GB. */
import type { Data, DataType, Field, Table, Vector } from 'apache-arrow';
import { adoptTable } from '../../data/arrow/adopt.js';

type Buffers = 'values' | 'valueOffsets' | 'nullBitmap' | 'typeIds' | 'variadicBuffers';

interface PlainChunk extends Pick<Data, 'offset' | 'length' | 'nullCount' | Buffers> {
  children: PlainChunk[];
  /** Its position among the table's dictionaries. */
  dictionary?: number;
}

export interface Parcel {
  fields: Field[];
  /** Those that no earlier parcel had. */
  dictionaries: { type: DataType; data: PlainChunk[] }[];
  batch?: PlainChunk;
}

/** At least one parcel. */
export function* pack({ schema: { fields }, batches }: Table): Generator<Parcel, void> {
  const positions = new Map<Vector, number>();
  const dictionaries: Parcel['dictionaries'] = [];

  function positionOf(dictionary: Vector<DataType>): number {
    if (!positions.has(dictionary)) {
      dictionaries.push({ type: dictionary.type, data: dictionary.data.map(plain) });
      positions.set(dictionary, positions.size);
    }
    return positions.get(dictionary)!;
  }

  function plain(chunk: Data): PlainChunk {
    const { offset, length, nullCount, nullBitmap, variadicBuffers } = chunk;
    const { values, valueOffsets, typeIds } = chunk as Record<Buffers, unknown>;
    const dictionary = chunk.dictionary && positionOf(chunk.dictionary as Vector<DataType>);
    const children = chunk.children.map(plain);
    return {
      offset,
      length,
      nullCount,
      nullBitmap,
      variadicBuffers,
      values,
      valueOffsets,
      typeIds,
      dictionary,
      children,
    };
  }

  if (batches.length === 0) yield { fields, dictionaries };
  for (const { data } of batches) {
    const batch = plain(data);
    yield { fields, dictionaries: dictionaries.splice(0), batch };
  }
}

/** Chunks that shared a dictionary share one again. */
export function unpack(parcels: readonly Parcel[]): Table {
  const dictionaries: object[] = [];
  const linked = ({ dictionary, children, ...chunk }: PlainChunk): object => ({
    ...chunk,
    children: children.map(linked),
    dictionary: dictionary === undefined ? undefined : dictionaries[dictionary],
  });
  for (const { type, data } of parcels.flatMap((parcel) => parcel.dictionaries))
    dictionaries.push({ type, data: data.map(linked) });
  const batches = parcels.flatMap(({ batch }) => (batch ? { data: linked(batch) } : []));
  return adoptTable({ schema: { fields: parcels[0].fields }, batches } as unknown as Table);
}
