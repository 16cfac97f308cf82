import { MARKS } from '../../../database/dialects/store-layout.js';
import type { AuditedEntity, Field } from '../../../entities/audited-entity.js';
import type { DocumentRules } from '../../../entities/redaction/documents.js';
import { maskedChange } from '../../../entities/redaction/masking.js';
import type { LogRow } from '../log/log-source.js';
import type { Cells, RowLayout } from './row-layout.js';
import type { Draft } from './draft.js';

interface Tracked {
  readonly cells: Cells;
  readonly redacted: boolean;
  readonly document?: DocumentRules;
}

const objectOf = (members: readonly string[]): string => `{${members.join()}}`;

const memberOf = ({ cells: { key }, document }: Tracked, sides: string): string =>
  `${key}:${document ? maskedChange(key, `{${sides}}`, document) : `{${sides}}`}`;

export const PARTIAL = `"${MARKS.partial}":true`;

/** Builds the JSON of `changes` and `bookkeeping` for one entity's entries. */
export class RowChanges {
  private readonly tracked: readonly Tracked[];
  private readonly editable: readonly Tracked[];
  private readonly bookkeeping: readonly Cells[];

  /** `entity` has been fitted to the layout. */
  constructor(entity: AuditedEntity, layout: RowLayout) {
    const cellsOf = ({ columns, path }: Field): Cells => layout.cells(columns, path)!;
    this.tracked = entity.tracked.map((field) => ({ ...field, cells: cellsOf(field) }));
    this.editable = this.tracked.filter((_, n) => entity.tracked[n]!.columns.some((one) => !one.isPrimary));
    this.bookkeeping = entity.bookkeeping.map(cellsOf);
  }

  /** Describes a created or deleted row. `formerId` is given where an update has changed the key. */
  whole(action: 'create' | 'delete', row: LogRow, formerId?: string): Pick<Draft, 'changes' | 'bookkeeping'> {
    const [members, kept]: [string[], string[]] = [[], []];
    let isPartial = false;
    for (const field of this.tracked) {
      const { cells, redacted } = field;
      if (!cells.isKnown(row)) isPartial = true;
      else if (!cells.isPresent(row)) continue;
      else if (redacted) members.push(`${cells.key}:{"redacted":true}`);
      else if (action === 'create') members.push(memberOf(field, `"from":null,"to":${cells.json(row)}`));
      else members.push(memberOf(field, `"from":${cells.json(row)},"to":null`));
    }
    if (action === 'delete')
      for (const cells of this.bookkeeping)
        if (cells.isKnown(row)) kept.push(`${cells.key}:${cells.json(row)}`);
    if (formerId !== undefined) kept.push(`"${MARKS.was}":${JSON.stringify(formerId)}`);
    if (isPartial) kept.push(PARTIAL);
    return { changes: objectOf(members), bookkeeping: kept.length > 0 ? objectOf(kept) : null };
  }

  /** Describes an update, or returns `undefined` if no tracked value has changed. */
  edited(before: LogRow, after: LogRow): string | undefined {
    const members = [];
    for (const field of this.editable) {
      const { cells, redacted } = field;
      if (!cells.differs(before, after)) continue;
      if (redacted) members.push(`${cells.key}:{"redacted":true}`);
      else if (cells.isKnown(before))
        members.push(memberOf(field, `"from":${cells.json(before)},"to":${cells.json(after)}`));
      else members.push(memberOf(field, `"unknown":true,"to":${cells.json(after)}`));
    }
    return members.length > 0 ? objectOf(members) : undefined;
  }
}
