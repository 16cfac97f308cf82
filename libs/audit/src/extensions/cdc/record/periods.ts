import type { SqlSyntax } from '../../../database/dialects/dialect.js';
import { type AuditedEntity, conditionColumns } from '../../../entities/audited-entity.js';
import { fitEntity, type FittedEntity } from '../../../database/schema/fit-entity.js';
import { gapsBetween } from '../../../database/schema/gaps.js';
import { type Gap, type Manifest, type Period, uninstalled } from '../../../database/schema/manifest.js';
import type { ColumnSurvey } from '../../../database/schema/table-columns.js';
import type { TableName } from '../log/table-selection.js';
import { tableNameOf } from '../tables/capture-model.js';
import type { NewPeriod } from './draft.js';
import type { RowLayout } from './row-layout.js';
import { TypeOrigins } from './type-origins.js';

/** Equal gaps within this time count as one, or a session in statement format would add a period per write. */
const SAME_GAP_MS = 60_000;

export interface PeriodsSetup {
  readonly syntax: SqlSyntax;
  /** Absent for a follower that has only URLs. */
  readonly entities?: readonly AuditedEntity[];
  /** Whether `setup` is reading the tables, so that none of them has appeared under the follower's eyes. */
  readonly isSetUp?: boolean;
  readonly begin: (period: NewPeriod) => void;
  readonly warn?: (message: string) => void;
}

/** Keeps each type's manifest in step with the log, so that time travel knows what was recorded when. */
export class Periods {
  private readonly manifests = new Map<string, Manifest>();
  private readonly lastGaps = new Map<string, number>();
  private readonly isFirstSetUp: boolean;
  readonly origins: TypeOrigins;
  readonly syntax: SqlSyntax;

  constructor(
    stored: readonly Period[],
    private readonly setup: PeriodsSetup,
  ) {
    this.syntax = setup.syntax;
    this.origins = new TypeOrigins(stored, setup.entities);
    this.isFirstSetUp = setup.isSetUp === true && stored.length === 0;
    for (const { type, manifest } of stored) this.manifests.set(type, manifest);
  }

  /** The types that are recorded. */
  get live(): string[] {
    return [...this.manifests].filter(([, { table }]) => table !== null).map(([type]) => type);
  }

  isLive(type: string): boolean {
    return Boolean(this.manifests.get(type)?.table);
  }

  /** Whether the type is or was recorded. */
  knows(type: string): boolean {
    return this.manifests.has(type);
  }

  warn(message: string): void {
    this.setup.warn?.(message);
  }

  /** Narrows the entity to the layout's columns, and begins a period if the result differs from the last. */
  fit(given: AuditedEntity, layout: RowLayout, isFollowed: (junction: TableName) => boolean): AuditedEntity {
    const links = given.links.filter(({ junction }) => isFollowed(tableNameOf(junction)));
    const canTest = conditionColumns(given).every((column) => layout.columnOf(column));
    const joinColumns = links.flatMap(({ columns }) => columns);
    const survey: ColumnSurvey = {
      columnsOf: () => layout.shape.columns.map(({ name }) => name),
      // A manifest does not say what type a join table's column has, so any codec serves.
      findCodec: (column) =>
        (joinColumns.includes(column) ? layout.shape.columns[0] : layout.columnOf(column))?.codec,
    };
    const last = this.manifests.get(given.type);
    const wanted = { ...given, links, ...(!canTest && { if: undefined, unless: undefined }) };
    const fit = (earlier?: Manifest): FittedEntity => fitEntity(wanted, survey, this.syntax, earlier);
    const { origins, setup } = this;
    const former = last ? undefined : origins.predecessorOf(given, fit().manifest);
    const isNew = setup.isSetUp ? !last && !this.isFirstSetUp : !last?.table;
    const isLive = (type: string): boolean => this.isLive(type);
    const { entity, manifest, keptSecret } = fit(
      origins.inherited(given.type, layout.shape, last, { isNew, former, isLive }),
    );
    if (keptSecret.length > 0)
      this.warn(
        `These are redacted, because they seem to be a secret under another name or in a copy of its table: ${keptSecret.map((path) => `${given.type}.${path}`).join(', ')}. List each in "redact" or "reveal".`,
      );
    if (JSON.stringify(manifest) === JSON.stringify(last)) return entity;
    const gaps =
      last?.table === null
        ? [origins.gapsUnderOtherName(given.type)[0] ?? { cause: 'the table was not followed', fields: null }]
        : gapsBetween(last && { ...last, table: manifest.table }, manifest, entity, () => false);
    this.set(entity.type, manifest, gaps, former);
    return entity;
  }

  /** Records a gap, and returns false if the type is not recorded or has just had the same gap. */
  noteGap(type: string, gap: Gap, at: number): boolean {
    const [manifest, key] = [this.manifests.get(type), JSON.stringify([type, gap])];
    if (!manifest?.table || at - (this.lastGaps.get(key) ?? -Infinity) < SAME_GAP_MS) return false;
    this.lastGaps.set(key, at);
    this.set(type, manifest, [gap]);
    return true;
  }

  end(type: string): void {
    this.set(type, uninstalled(this.manifests.get(type)), []);
  }

  private set(type: string, manifest: Manifest, gaps: readonly Gap[], former?: Period): void {
    this.manifests.set(type, manifest);
    this.origins.note(type, manifest);
    this.setup.begin({ kind: 'period', type, manifest, gaps, former });
  }
}
