import type { TableHandle, TableShape } from '../log/log-source.js';
import { fullName, type TableName } from '../log/table-selection.js';
import type { CaptureModel } from '../tables/capture-model.js';
import { EntityRecorder } from './entity-recorder.js';
import type { Periods } from './periods.js';
import { RowLayout } from './row-layout.js';
import { type Affected, TableRecorder } from './table-recorder.js';
import type { TableModel } from '../tables/table-model.js';

const affectedIn = ({ entities, links }: TableModel): Affected[] => [
  ...entities.map(({ type }) => ({ type, fields: null })),
  ...links.map(({ entity, field }) => ({ type: entity.type, fields: [field.path] })),
];

/** A recorder for each table as the log describes it. Making one brings its types' periods up to date. */
export class Recorders {
  private byHandle = new WeakMap<TableHandle, TableRecorder | null>();
  /** By table name. */
  private readonly affected = new Map<string, { table: TableName; types: Affected[] }>();
  /** When the log last described each type. */
  private readonly describedAt = new Map<string, number>();

  constructor(
    private readonly model: CaptureModel,
    readonly periods: Periods,
  ) {}

  /** `null` for a table that is not recorded, and `undefined` before `describe`. */
  known(handle: TableHandle): TableRecorder | null | undefined {
    return this.byHandle.get(handle);
  }

  async describe(handle: TableHandle): Promise<TableRecorder | null> {
    const recorder = this.create(await handle.describe(), handle.origin);
    for (const { entity } of recorder?.entities ?? []) this.describedAt.set(entity.type, performance.now());
    this.byHandle.set(handle, recorder);
    return recorder;
  }

  create(shape: TableShape, origin: TableName): TableRecorder | null {
    const { model, periods } = this;
    const table = model.follows(shape) && model.modelOf(shape);
    if (typeof table !== 'object') return null;
    const layout = new RowLayout(shape);
    const entities = table.entities.map((given) => {
      const entity = periods.fit(given, layout, (junction) => model.selection.includes(junction));
      return new EntityRecorder(entity, layout, origin, table.stampsOf(given), periods.syntax);
    });
    const links = table.links.map((link) => ({
      link,
      own: layout.cells(link.field.ownColumns)!,
      other: layout.cells(link.field.columns, link.field.path)!,
    }));
    const types = affectedIn(table);
    this.affected.set(fullName(shape.names[0]), { table: shape.names[0], types });
    return new TableRecorder(layout, origin, entities, links, types);
  }

  affectedWhere(test: (table: TableName) => boolean): Affected[] {
    return [...this.affected.values()].filter(({ table }) => test(table)).flatMap(({ types }) => types);
  }

  /** Tells which tables exist without touching a period, because the log may be far behind the catalog. */
  introduce(shapes: readonly TableShape[]): void {
    for (const shape of shapes) {
      const table = this.model.modelOf(shape);
      if (typeof table === 'string') continue;
      this.affected.set(fullName(shape.names[0]), { table: shape.names[0], types: affectedIn(table) });
    }
  }

  /** Begins and ends periods for what no row has told. `shapes` are from the catalog at `surveyedAt`, which the log has passed. */
  reconcile(shapes: readonly TableShape[], surveyedAt: number): void {
    const isNewer = (type: string): boolean => (this.describedAt.get(type) ?? -Infinity) >= surveyedAt;
    const existing = new Set<string>();
    for (const shape of shapes) {
      const types = this.model.typesOf(shape);
      for (const type of types) existing.add(type);
      if (!types.some(isNewer)) this.create(shape, shape.names[0]);
    }
    const gone = this.periods.live.filter((type) => !existing.has(type) && !isNewer(type));
    for (const type of gone) this.periods.end(type);
    // A row that comes all the same must begin a period again.
    if (gone.length > 0) this.byHandle = new WeakMap();
  }
}
