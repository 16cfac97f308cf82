import type { TableHandle, TableShape } from '../log/log-source.js';
import { fullName, type TableName } from '../log/table-selection.js';
import type { CaptureModel } from '../tables/capture-model.js';
import { EntityRecorder } from './entity-recorder.js';
import type { Periods } from './periods.js';
import { RowLayout } from './row-layout.js';
import { type Affected, TableRecorder } from './table-recorder.js';
import type { TableModel } from '../tables/table-model.js';

/** A recorder for each table as the log describes it. Making one brings its types' periods up to date. */
export class Recorders {
  private byHandle = new WeakMap<TableHandle, TableRecorder | null>();
  /** By table name, the types that a gap in that table affects. */
  private readonly affected = new Map<string, { table: TableName; types: Affected[] }>();
  /** When the log last described each type. */
  private readonly describedAt = new Map<string, number>();

  constructor(
    private readonly model: CaptureModel,
    readonly periods: Periods,
    private readonly allTables?: () => Promise<TableName[]>,
  ) {}

  /** Returns `null` for a table that is not recorded, and `undefined` before `describe`. */
  known(handle: TableHandle): TableRecorder | null | undefined {
    return this.byHandle.get(handle);
  }

  async describe(handle: TableHandle): Promise<TableRecorder | null> {
    const { model, periods } = this;
    const shape = await handle.describe();
    // A new table is a renamed one if another is gone, which the last snapshot may not show yet.
    if (this.allTables && periods.origins.looksForCopies && !periods.isLive(model.bareTypeOf(shape.names[0])))
      periods.origins.existing = new Set((await this.allTables()).map((table) => model.bareTypeOf(table)));
    if (model.follows(shape) && !periods.knows(model.bareTypeOf(shape.names[0])))
      await model.excluded.refresh();
    const recorder = this.create(shape, handle.origin);
    for (const { entity } of recorder?.entities ?? []) this.describedAt.set(entity.type, performance.now());
    this.byHandle.set(handle, recorder);
    return recorder;
  }

  create(shape: TableShape, origin: TableName): TableRecorder | null {
    const { model, periods } = this;
    const table = model.follows(shape) && model.modelOf(shape);
    if (typeof table !== 'object' || this.wasExcluded(shape)) return null;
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
    return new TableRecorder(layout, origin, entities, links, this.noteAffected(shape, table));
  }

  affectedWhere(test: (table: TableName) => boolean): Affected[] {
    return [...this.affected.values()].filter(({ table }) => test(table)).flatMap(({ types }) => types);
  }

  /** Notes which tables exist without touching a period, because the log may be far behind the catalog. */
  introduce(shapes: readonly TableShape[]): void {
    for (const shape of shapes) {
      const table = this.model.modelOf(shape);
      if (typeof table !== 'string') this.noteAffected(shape, table);
    }
  }

  /** Begins and ends periods from a snapshot of the catalog. The log must have been read past `surveyedAt`. */
  reconcile(shapes: readonly TableShape[], surveyedAt: number): void {
    const isNewer = (type: string): boolean => (this.describedAt.get(type) ?? -Infinity) >= surveyedAt;
    const tables = shapes.map((shape) => ({ shape, types: this.model.typesOf(shape) }));
    const existing = (this.periods.origins.existing = new Set(tables.flatMap(({ types }) => types)));
    // A copy takes its secrets from the original, whose name is the shorter one.
    tables.sort((a, b) => a.shape.names[0].name.length - b.shape.names[0].name.length);
    for (const { shape, types } of tables) if (!types.some(isNewer)) this.create(shape, shape.names[0]);
    const gone = this.periods.live.filter((type) => !existing.has(type) && !isNewer(type));
    for (const type of gone) this.periods.end(type);
    // The recorders are dropped, so that a later row of such a table begins a period again.
    if (gone.length > 0) this.byHandle = new WeakMap();
  }

  private wasExcluded(shape: TableShape): boolean {
    const { model, periods } = this;
    const former = !periods.knows(model.bareTypeOf(shape.names[0])) && model.excluded.formerNameOf(shape);
    if (!former) return false;
    periods.warn(
      `${fullName(shape.names[0])} is not recorded, because it seems to be the excluded table ${former} under a new name. In "excludeTables", replace the old name with the new one, or take it out to have the table recorded.`,
    );
    return true;
  }

  private noteAffected({ names: [table] }: TableShape, { entities, links }: TableModel): Affected[] {
    const types = [
      ...entities.map(({ type }) => ({ type, fields: null })),
      ...links.map(({ entity, field }) => ({ type: entity.type, fields: [field.path] })),
    ];
    this.affected.set(fullName(table), { table, types });
    return types;
  }
}
