/** Which of DuckDB's functions depend on nothing but their arguments. */
import { nearestName } from '../../suggest.js';
import { type Engine, queryRows } from '../engine.js';
import { refusal } from './syntax.js';

interface Overloads {
  name: string;
  /** Whether some form takes one row to one value. Others aggregate, or make tables. */
  rowWise: boolean;
  stable: boolean;
  /** The expressions that it stands for, if it is a macro. */
  macros: string[];
}

const CATALOG = `
  SELECT lower(function_name) AS name,
    bool_or(function_type IN ('scalar', 'macro')) AS rowWise,
    bool_and(function_type != 'scalar' OR stability = 'CONSISTENT') AS stable,
    coalesce(list(macro_definition) FILTER (function_type = 'macro'), []) AS macros
  FROM duckdb_functions() GROUP BY 1`;

/** DuckDB calls these consistent, but they read its settings, the clock or raw memory, or they run SQL of their own. */
const IMPURE = /^(current_|__|pg_|json_(de)?serialize_|(getvariable|getenv|version|vector_type|combine|finalize)$)/;

let catalog: Map<string, Overloads> | undefined;

export const impure = (name: string): Error => refusal(`calls ${name}(), which depends on more than the row`);

/** Refuses a function that is not pure. Returns the definitions of a macro, which need the same check. */
export async function checkFunction(engine: Engine, name: string, argumentCount: number): Promise<string[]> {
  // Operators are pure, and most expressions need nothing else, so the catalog is often never read.
  if (!/\w/.test(name) || name === 'error') return [];
  catalog ??= new Map((await queryRows<Overloads>(engine, CATALOG)).map((overloads) => [overloads.name, overloads]));
  const overloads = catalog.get(name);
  if (overloads === undefined) {
    const nearest = nearestName(name, catalog.keys());
    throw refusal(`calls ${name}(), which does not exist${nearest === undefined ? '' : ` (did you mean ${nearest}?)`}`);
  }
  if (!overloads.rowWise) throw refusal(`calls ${name}(), which does not turn one row into one value`);
  if (!overloads.stable || IMPURE.test(name) || (name === 'age' && argumentCount < 2)) throw impure(name);
  return overloads.macros;
}
