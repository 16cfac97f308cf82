import { nested } from '../../sql/sql-text.js';
import { ROW_COLUMNS } from '../../store-layout.js';
import { MISSING_REASON } from '../../triggers/missing-reason.js';
import { CONTEXT_VALUES, type PostgresStore, THIS_TRANSACTION, WRITTEN_COLUMNS } from '../store.js';
import { NOW } from '../syntax.js';
import { defineFunction, type FunctionDefinition } from '../triggers/definitions.js';

/** A batch ends at either limit, so the memory that a statement needs does not grow with its rows. */
const [MAX_ENTRIES, MAX_BYTES] = [500, 4_000_000];

/** A batch has an array for each of these. */
const COLUMNS = ROW_COLUMNS.filter((column) => column !== 'type');
const partOf = (column: (typeof ROW_COLUMNS)[number]): string =>
  `entry[1][${ROW_COLUMNS.indexOf(column) + 1}]`;

/** The function that writes the entries of one type as sets. A row of the cursor has at most one, as a row trigger spells it. */
export function batchWriter(store: PostgresStore): FunctionDefinition {
  const forEach = (line: (column: (typeof COLUMNS)[number]) => string): string =>
    COLUMNS.map(line).join('\n');
  return defineFunction(store.schema, `${store.names.entry}_write_all`, {
    parameters: 'source refcursor, new_type text',
    // A custom plan would copy the arrays into a form in which each subscript is a search.
    header: 'RETURNS void LANGUAGE plpgsql\nSET plan_cache_mode = force_generic_plan',
    code: `DECLARE
  context jsonb := ${store.context.sql}(new_type);
  entry text[];
  ${nested(forEach((column) => `each_${column} text[];`))}
  size integer := 0;
  bytes bigint := 0;
BEGIN
  LOOP
    FETCH source INTO entry;
    IF ${partOf('type')} = new_type THEN
      size := size + 1;
      bytes := bytes + octet_length(${partOf('changes')});
      ${nested(
        forEach((column) => `each_${column}[size] := ${partOf(column)};`),
        6,
      )}
      CONTINUE WHEN size < ${MAX_ENTRIES} AND bytes < ${MAX_BYTES};
    ELSIF FOUND THEN
      CONTINUE;
    ELSIF size = 0 THEN
      EXIT;
    END IF;
    ${nested(writeBatch(store), 4)}
    ${nested(
      forEach((column) => `each_${column} := NULL;`),
      4,
    )}
    size := 0;
    bytes := 0;
  END LOOP;
  CLOSE source;
END`,
  });
}

function writeBatch(store: PostgresStore): string {
  const place = 'array_position(each_record_id, excluded.record_id, low)';
  const values = COLUMNS.map(
    (column) => `each_${column}[n]${['changes', 'bookkeeping'].includes(column) ? '::json' : ''}`,
  );
  return `DECLARE
  refused text := (SELECT action FROM unnest(each_action) action WHERE context -> 6 IS NOT NULL AND context -> 6 @> to_jsonb(action) LIMIT 1);
  -- One statement cannot raise a counter twice, as it would for a row that two cascades have changed.
  step integer := CASE (SELECT count(DISTINCT id COLLATE "C") FROM unnest(each_record_id) id) WHEN size THEN size ELSE 1 END;
  this_transaction text := ${THIS_TRANSACTION};
  versions integer[];
BEGIN
  IF refused IS NOT NULL THEN
    RAISE EXCEPTION '${MISSING_REASON}% %', refused, new_type;
  END IF;
  FOR low IN 1..size BY step LOOP
    WITH counted AS (
      INSERT INTO ${store.tables.version} AS counter
      SELECT new_type, each_record_id[n], 1 FROM generate_series(low, low + step - 1) n
      ${nested(store.countAgain(`each_action[${place}],\n      each_changes[${place}]`), 6)}
      RETURNING version
    ) SELECT array_agg(version) INTO versions FROM counted;
    INSERT INTO ${store.entry} ${nested(WRITTEN_COLUMNS, 4)} SELECT
      new_type, ${values.join(', ')},
      shared.*,
      versions[n - low + 1], this_transaction, ${NOW}
    FROM (SELECT ${CONTEXT_VALUES} OFFSET 0) shared, generate_series(low, low + step - 1) n;
  END LOOP;
END;`;
}
