import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
// The host is a program of its own, so it must have been built.
import { openHostedEngine } from '../../dist/sql/hosted/engine.js';
import { plainRows } from '../../src/sql/bridge/plain-values.js';
import { type Engine, openEngine, queryRows } from '../../src/sql/engine.js';

let engine: Engine;

const valuesOf = async (sql: string) => (await queryRows(engine, sql)).map((row) => Object.values(row)[0]);

async function asText(vector: arrow.Vector): Promise<unknown[]> {
  await engine.register('given', new arrow.Table({ x: vector }));
  return valuesOf('SELECT x::VARCHAR FROM given');
}

describe.each([
  ['in this process', openEngine],
  ['hosted for a Worker', openHostedEngine],
])('an engine %s', (_, open) => {
  beforeAll(async () => void (engine = await open({})));
  afterAll(() => engine.close());

  async function withEngine(use, options = {}) {
    const other = await open(options);
    return use(other).finally(() => other.close());
  }

  describe('out of DuckDB', () => {
    it.each([
      ['true', true],
      ['(-7)::TINYINT', -7],
      ['18446744073709551615::UBIGINT', 18446744073709551615n],
      ['9007199254740993::HUGEINT', 9007199254740993n],
      ['-12.3::DECIMAL(4,1)', -12.3],
      ['0.1::DECIMAL(38,30)', 0.1],
      ['-1234.56::DECIMAL(30,2)', -1234.56],
      ['123456789012345.678::DECIMAL(18,3)', Number('123456789012345.678')],
      [`'a string of more than twelve bytes é'`, 'a string of more than twelve bytes é'],
      [`'b'::ENUM('a', 'b')`, 'b'],
      [`'f81d4fae-7dec-11d0-a765-00a0c91e6bf6'::UUID`, 'f81d4fae-7dec-11d0-a765-00a0c91e6bf6'],
      [`'\\xFF\\x00'::BLOB`, new Uint8Array([255, 0])],
      [`DATE '2013-12-01'`, Date.UTC(2013, 11, 1)],
      [`TIMESTAMPTZ '2013-12-01 05:00:00+02'`, Date.UTC(2013, 11, 1, 3)],
      [`[[1, NULL], NULL, []]`, [[1, null], null, []]],
      [`[1, 2]::INT[2]`, [1, 2]],
      [`{a: 'x', b: [1.5]}`, { a: 'x', b: [1.5] }],
      [`MAP {3: 0.5}`, new Map([[3, 0.5]])],
      ['NULL', null],
    ])('reads %s', async (expression, expected) => {
      expect(await valuesOf(`SELECT unnest([${expression}, NULL])`)).toEqual([expected, null]);
    });

    it('shares one dictionary between the chunks of a table', async () => {
      const sql = `SELECT 'a rather long name ' || (i // 3) AS name FROM range(9000) t(i)`;
      const { data } = (await engine.query(sql, { batchRows: 4000 })).getChild('name')!;
      expect(data.map((chunk) => chunk.length)).toEqual([4000, 4000, 1000]);
      expect(new Set(data.map((chunk) => chunk.dictionary)).size).toBe(1);
      expect([...data[0].dictionary!]).toEqual(Array.from({ length: 3000 }, (_, at) => `a rather long name ${at}`));
    });

    it('streams batches that carry only their own text', async () => {
      const sizes = [];
      for await (const table of engine.stream('SELECT i::VARCHAR FROM range(5000) t(i)', { batchRows: 3000 })) {
        sizes.push([table.numRows, table.getChildAt(0)!.data[0].dictionary!.length]);
      }
      expect(sizes.flat()).toEqual([3000, 3000, 2000, 2000]);
    });

    it('keeps the columns of an empty result, and tells repeated names apart', async () => {
      const table = await engine.query(`SELECT 1 AS a, 'x' AS a, [2] AS a_1 WHERE false`);
      expect([table.numRows, ...table.schema.names]).toEqual([0, 'a', 'a_2', 'a_1']);
    });

    it.each(['', 'SELECT 1;'])('reports a failure far into a result, after "%s"', async (before) => {
      const sql = `${before} SELECT if(i = 5000000, error('row is bad'), i) FROM range(6000000) t(i)`;
      await expect(engine.query(sql)).rejects.toThrow(/row is bad/);
    });

    it('runs a statement once', async () => {
      await engine.run('CREATE SEQUENCE calls');
      await engine.query(`SELECT nextval('calls')::VARCHAR`);
      expect(await valuesOf(`SELECT nextval('calls')`)).toEqual([2]);
    });

    it('refuses what it cannot hold exactly', async () => {
      await expect(engine.query('SELECT (1::HUGEINT << 70) AS id')).rejects.toThrow(/"id".*64 bits/);
      await expect(engine.query(`SELECT '01'::BIT AS flags`)).rejects.toThrow(/"flags".*BIT/);
      await expect(engine.query(' -- nothing')).rejects.toThrow(/no statement/);
    });
  });

  describe('into DuckDB', () => {
    it('returns every type unchanged, by DuckDB’s own comparison', async () => {
      const expressions = [
        'i % 3 = 0',
        '(i % 100)::TINYINT',
        'i / 7',
        `repeat('é', i % 20) || i`,
        `repeat('x', i % 100)::BLOB`,
        `DATE '2000-01-01' + i::INT`,
        `TIMESTAMPTZ '2000-01-01' + to_seconds(i)`,
        `make_timestamp_ns(i)`,
        `TIME '00:00' + to_seconds(i)`,
        'to_months(i::INT) + to_microseconds(-i)',
        `[if(x = 2, NULL, repeat('ab', x * 3)) FOR x IN range(i % 9)]`,
        `{n: i, nested: if(i % 2 = 0, NULL, {s: 'quite a long string ' || i})}`,
        'MAP {i::INT: i / 2, -1: NULL}',
      ];
      const columns = expressions.map((sql, at) => `if(i % ${at + 5} = 1, NULL, ${sql}) AS c${at}`);
      await engine.run(`CREATE TABLE original AS SELECT i, ${columns.join(', ')} FROM range(7000) t(i)`);
      const table = await engine.query('FROM original WHERE i % 11 != 0', { batchRows: 2501 });
      await engine.register('copy', table.slice(3));
      const differing = `SELECT count(*) FROM copy c FULL JOIN (FROM original WHERE i % 11 != 0 AND i > 3) o USING (i)
      WHERE c IS DISTINCT FROM o`;
      expect(await valuesOf(differing)).toEqual([0]);
      expect(await valuesOf('SELECT count(*) FROM copy')).toEqual([table.numRows - 3]);
    });

    it('keeps any text through any slicing', async () => {
      const types = [new arrow.Utf8(), new arrow.LargeUtf8(), new arrow.Utf8View(), undefined];
      const texts = fc.array(fc.option(fc.string({ unit: 'binary', maxLength: 30 })), { minLength: 1, maxLength: 40 });
      const property = fc.asyncProperty(texts, fc.constantFrom(...types), fc.nat(9), async (values, type, skip) => {
        const all = [...Array<string>(skip).fill('skipped'), ...values];
        const vector = arrow.vectorFromArray(all, type ?? new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()));
        expect(await asText(vector.slice(skip))).toEqual(values);
      });
      await fc.assert(property, { seed: 1, numRuns: 60 });
    });

    it('reads the types that DuckDB never gives', async () => {
      const from = (type: arrow.DataType, data: unknown, length = 1) =>
        arrow.makeVector(arrow.makeData({ type, data, length } as never) as arrow.Data);
      const pairs = new arrow.FixedSizeList(2, new arrow.Field('item', new arrow.Int32(), true));
      const codes = new arrow.Dictionary(new arrow.Float64(), new arrow.Int16());
      const shared = new Float64Array(new SharedArrayBuffer(8)).fill(2.5);
      expect(await asText(arrow.vectorFromArray([1.5, null], new arrow.Float16()))).toEqual(['1.5', null]);
      expect(await asText(from(new arrow.Decimal(2, 7), new Uint32Array(4).fill(-1)))).toEqual(['-0.01']);
      expect(await asText(from(new arrow.DurationMillisecond(), BigInt64Array.of(1500n)))).toEqual(['00:00:01.5']);
      expect(await asText(from(new arrow.TimeSecond(), Int32Array.of(61)))).toEqual(['00:01:01']);
      expect(await asText(arrow.vectorFromArray([[0, 0], [1, 2], null], pairs).slice(1))).toEqual(['[1, 2]', null]);
      expect(await asText(arrow.vectorFromArray([0.5, null, 0.5], codes))).toEqual(['0.5', null, '0.5']);
      expect(await asText(arrow.vectorFromArray([null, null]))).toEqual([null, null]);
      expect(await asText(arrow.makeVector(shared))).toEqual(['2.5']);
    });

    it('keeps awkward column names', async () => {
      const rows = [{ 'a"; DROP': 1, '<script>': 'x', 'é.f': true }];
      await engine.register(`it's`, arrow.tableFromJSON(rows));
      expect(plainRows(await engine.query(`FROM "it's"`))).toEqual(rows);
    });

    it('names a column whose buffers are damaged', async () => {
      const text = (data: number[], ends: number[]) =>
        arrow.makeVector(arrow.makeData({ type: new arrow.Utf8(), data, valueOffsets: [0, ...ends] }));
      await expect(asText(text([0xff], [1]))).rejects.toThrow(/"x".*UTF-8/);
      await expect(asText(text([0xc3, 0xa9], [1, 2]))).rejects.toThrow(/"x".*UTF-8/);
      await expect(asText(text([65], [400]))).rejects.toThrow(/"x".*damaged/);
    });

    it('closes while a scan is under way', async () => {
      const first = await withEngine(async (other) => {
        await other.register('large', arrow.makeTable({ x: new Float64Array(5_000_000) }));
        return (await other.stream('FROM large', { batchRows: 10 }).next()).value!;
      });
      expect(first.numRows).toBe(10);
    });
  });

  it('stops on a signal', async () => {
    const endless = (other: Engine) => other.query('SELECT sum(sin(i)) FROM range(1e12::BIGINT) t(i)');
    await expect(withEngine(endless, { signal: AbortSignal.timeout(200) })).rejects.toMatchObject({ code: 'ABORTED' });
  });
});
