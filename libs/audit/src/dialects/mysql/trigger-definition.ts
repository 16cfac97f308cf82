import { nested, objectName, shortHash } from '../sql-text.js';
import type { CatalogTable, CatalogTrigger } from './catalog.js';
import type { MysqlStore } from './store.js';
import { qualified, type TableName } from './syntax.js';

export interface TriggerDefinition extends TableName {
  readonly table: CatalogTable;
  readonly label: string;
  /** What follows CREATE. */
  readonly sql: string;
}

/**
 * A trigger's body opens with a label: `audit_<store>_<audited table>_<kind>_<hash of the code>`.
 * The catalog does not return a body as it was written, and a restore strips comments, but a label stays.
 */
const LABEL = /^audit_([0-9a-f]{10})_([0-9a-f]{10})_(row|cascade)_[0-9a-f]{10}/;

export interface Label {
  readonly text: string;
  readonly owner: string;
  readonly isCascade: boolean;
}

export const ownerMark = (store: MysqlStore, table: TableName): string =>
  shortHash(table.schema === store.schema ? '' : table.schema, table.name);

/** The label, if the trigger writes to this store. */
export function labelOf(store: MysqlStore, trigger: CatalogTrigger): Label | undefined {
  const [text, storeMark, owner, kind] = LABEL.exec(trigger.head) ?? [];
  if (!text || !owner || storeMark !== shortHash(store.names.entry)) return undefined;
  return { text, owner, isCascade: kind === 'cascade' };
}

export interface TriggerSource {
  readonly on: CatalogTable;
  readonly event: string;
  /** The audited table whose entries it writes, where that is by a cascade. */
  readonly cascadesTo?: CatalogTable;
  readonly code: string;
}

export function defineTrigger(
  store: MysqlStore,
  { on, event, cascadesTo, code }: TriggerSource,
): TriggerDefinition {
  const owner = ownerMark(store, cascadesTo ?? on);
  const label = `audit_${shortHash(store.names.entry)}_${owner}_${cascadesTo ? 'cascade' : 'row'}_${shortHash(event, code)}`;
  const name = objectName(store.names.entry, on.name, event, ...(cascadesTo ? [cascadesTo.name, owner] : []));
  const head = `TRIGGER ${qualified({ schema: on.schema, name })} ${event} ON ${qualified(on)} FOR EACH ROW`;
  return {
    schema: on.schema,
    name,
    table: on,
    label,
    sql: `${head}\n${label}: BEGIN\n  ${nested(code)}\nEND`,
  };
}
