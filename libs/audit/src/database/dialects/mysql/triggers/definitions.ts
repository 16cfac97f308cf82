import { nested, objectName, shortHash } from '../../sql/sql-text.js';
import type { CatalogTrigger } from '../catalog.js';
import type { MysqlStore } from '../store.js';
import { backticked, seenFrom, type TableName } from '../syntax.js';

export interface TriggerDefinition extends TableName {
  readonly table: TableName;
  readonly label: string;
  readonly event: string;
  readonly body: () => string;
  /** Whether it only helps another trigger, so that no write goes unrecorded without it. */
  readonly recordsNothing?: boolean;
  /** What follows CREATE. It fires before the trigger `precedes`, else after all others. */
  sql(precedes?: string): string;
}

/**
 * A trigger's body opens with a label: `audit_<store>_<audited table>_<kind>_<hash of the code>`.
 * The catalog does not return a body as it was written, and a restore strips comments, but a label stays.
 * It ends in `_asks` where the table's triggers ask for a context that was withheld.
 */
const LABEL = /^audit_([0-9a-f]{10})_([0-9a-f]{10})_(row|cascade|guard)_[0-9a-f]{10}(_asks)?/;

export const hasLabel = ({ head }: CatalogTrigger): boolean => LABEL.test(head);

/** Whether this is a trigger of any store that would write an entry without asking for its context, or may be one. */
export function neverAsks({ head }: CatalogTrigger): boolean {
  const [label, , , kind, asks] = LABEL.exec(head) ?? [];
  return label ? kind !== 'guard' && !asks : !head;
}

export interface Label {
  readonly label: string;
  readonly owner: string;
  readonly kind: 'row' | 'cascade' | 'guard';
}

export const ownerMark = (store: MysqlStore, table: TableName): string =>
  shortHash(table.schema === store.schema ? '' : table.schema, table.name);

/** Adds the parts of its label to a trigger. Returns none for a trigger that does not write to this store. */
export function labelled(store: MysqlStore, trigger: CatalogTrigger): (CatalogTrigger & Label)[] {
  const [label, storeMark, owner, kind] = LABEL.exec(trigger.head) ?? [];
  if (!label || !owner || storeMark !== shortHash(store.names.entry)) return [];
  return [{ ...trigger, label, owner, kind: kind as Label['kind'] }];
}

export interface TriggerSource {
  readonly on: TableName;
  readonly event: string;
  /** The audited table whose entries it writes, where that is by a cascade. */
  readonly cascadesTo?: TableName;
  readonly code: string;
}

export function defineTrigger(
  store: MysqlStore,
  { on, event, cascadesTo, code }: TriggerSource,
): TriggerDefinition {
  const owner = ownerMark(store, cascadesTo ?? on);
  const isOurs = on.schema === store.schema && [store.names.entry, store.names.writer].includes(on.name);
  const kind = cascadesTo ? 'cascade' : isOurs ? 'guard' : 'row';
  const asks = !isOurs && store.closing.length > 0 ? '_asks' : '';
  const label = `audit_${shortHash(store.names.entry)}_${owner}_${kind}_${shortHash(event, code)}${asks}`;
  const name = objectName(store.names.entry, on.name, event, ...(cascadesTo ? [cascadesTo.name, owner] : []));
  const head = `TRIGGER ${seenFrom(store.schema, { schema: on.schema, name })} ${event} ON ${seenFrom(store.schema, on)} FOR EACH ROW`;
  const body = (): string => `${label}: BEGIN\n  ${nested(code)}\nEND`;
  return {
    schema: on.schema,
    name,
    table: on,
    label,
    event,
    body,
    sql: (precedes) => `${head}${precedes ? ` PRECEDES ${backticked(precedes)}` : ''}\n${body()}`,
  };
}
