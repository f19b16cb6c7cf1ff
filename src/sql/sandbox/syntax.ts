/** DuckDB's own parser, asked for the tree of one expression. Nothing is bound or run. */
import { CopseError } from '../../errors.js';
import { type Engine, queryRows } from '../engine.js';

/** The parts of a parsed expression that Copse looks at. */
export interface Expression {
  class: string;
  alias?: string;
  column_names?: string[];
  function_name?: string;
  catalog?: string;
  schema?: string;
  children?: Expression[];
  /** A lambda's parameters and body. */
  lhs?: Expression;
  expr?: Expression;
}

interface Parsed {
  error_message?: string;
  statements?: { node: { type: string; select_list: Expression[]; from_table: { type: string } } }[];
}

/** What the tree of `SELECT expression` holds when it has no other clause. */
const BARE_SELECT = ['type', 'select_list', 'from_table', 'aggregate_handling'];

/** The message of a refusal completes "The derived column … ". */
export const refusal = (reason: string): CopseError => new CopseError('INVALID_SQL', reason);

export async function parseExpression(engine: Engine, sql: string): Promise<Expression> {
  const serialize = 'SELECT json_serialize_sql($1::VARCHAR, skip_null := true, skip_empty := true) AS tree';
  if (sql.includes('\0')) throw refusal('holds the character U+0000');
  const [{ tree }] = await queryRows<{ tree: string }>(engine, serialize, { parameters: [`SELECT ${sql}`] });
  // A constant such as 1e999 is written in a way that JSON does not allow.
  const json = tree.replace(/"value":-?Infinity/g, '"value":null');
  const { error_message: problem, statements = [] } = JSON.parse(json) as Parsed;
  if (problem !== undefined) throw refusal(`is not a valid SQL expression: ${problem}`);
  const { node } = statements[0];
  const bare = Object.keys(node).every((clause) => BARE_SELECT.includes(clause)) && node.from_table.type === 'EMPTY';
  if (statements.length > 1 || !bare || node.select_list.length !== 1 || node.select_list[0].alias) {
    throw refusal('must be a single expression, with no AS, FROM or other clause');
  }
  return node.select_list[0];
}

/** The expressions directly inside a part of the tree, wherever they hang: in arguments, CASE arms or types. */
export function expressionsWithin(part: object): Expression[] {
  return Object.values(part).flatMap((value: unknown) => {
    if (typeof value !== 'object' || value === null) return [];
    return 'class' in value ? [value as Expression] : expressionsWithin(value);
  });
}
