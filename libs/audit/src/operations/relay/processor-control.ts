import { setTimeout as sleep } from 'node:timers/promises';
import { AuditError } from '../../errors/audit.error.js';
import { checkShape, oneOrMoreNames, rule, show, toList, wholeNumber } from '../../errors/shape.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import { backlogOf } from '../../database/positions/backlog.js';
import { anchored, committed } from '../../database/positions/landmark.js';
import { ParkedTable } from '../../database/positions/parked-table.js';
import { Position } from '../../database/positions/position.js';
import { ProcessorTable } from '../../database/positions/processor-table.js';
import { newestId, positionBefore, positionNow } from '../../database/positions/starting-points.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { StartingPoint } from './processor.js';
import { aProcessorName, aStartingPoint } from './relay.options.js';
import { aTenantOption } from '../../trail/tenants/tenant-choice.js';

export interface ParkedSelection {
  /** Default: all that the processor has parked. */
  entryId?: string;
  /** Tells entries of the same id apart. Default: all. */
  dataSource?: string | readonly string[];
}

/** A processor's rows in one data source. */
type Place = { dataSource: string; entryStore: Dialect; table: ProcessorTable; parked: ParkedTable };

const selectionRules = {
  entryId: rule(`an entry's id`, (value) => typeof value === 'string' && /^\d{1,15}$/.test(value)),
  dataSource: oneOrMoreNames,
  tenant: aTenantOption,
};

const WAIT_STEP_MS = 10;

export async function positionAt(entryStore: Dialect, point: StartingPoint): Promise<Position> {
  if (point === 'beginning') return new Position();
  return point === 'now' ? positionNow(entryStore) : positionBefore(entryStore, point);
}

/** Changes processors through their rows, so that it does not matter which replica runs them. */
export class ProcessorControl {
  constructor(private readonly registry: AuditRegistry) {}

  async rewind(name: string, to: StartingPoint): Promise<void> {
    checkShape('rewind()', { to }, { to: aStartingPoint }, 'INVALID_ARGUMENT');
    for (const { entryStore, table, parked } of await this.placesOf(name)) {
      const wanted = await positionAt(entryStore, to);
      // A time that the processor has not reached must not make it skip.
      const floor = typeof to === 'string' ? Infinity : (await table.load())!.position.floor;
      const position = floor < wanted.high ? wanted.upTo(floor) : wanted;
      await table.rewind(position);
      // Parked entries that the processor will meet again are released, and are parked anew only if they fail.
      await parked.markDue(undefined, position.high);
    }
  }

  retry(name: string, selection: ParkedSelection): Promise<number> {
    return this.changeParked(name, selection, (table) => table.markDue(selection.entryId));
  }

  discard(name: string, selection: ParkedSelection): Promise<number> {
    return this.changeParked(name, selection, (table) => table.remove(selection.entryId));
  }

  countParked(name: string, selection: ParkedSelection): Promise<number> {
    return this.changeParked(name, selection, (table) => table.count(selection.entryId));
  }

  async forget(name: string, { dryRun = false } = {}): Promise<void> {
    const places = await this.placesOf(name);
    for (const { table } of places) {
      const holder = (await table.state())?.holder;
      if (!holder) continue;
      throw new AuditError(
        'INVALID_ARGUMENT',
        `The processor "${name}" is running on ${holder}. Remove it from the application first.`,
      );
    }
    for (const { table, parked } of dryRun ? [] : places) {
      await parked.remove();
      await table.remove();
    }
  }

  async caughtUp(names: readonly string[], timeout: number): Promise<void> {
    checkShape('caughtUp()', { timeout }, { timeout: wholeNumber(0, Infinity) }, 'INVALID_ARGUMENT');
    const deadline = performance.now() + timeout;
    const goals = [];
    for (const name of names)
      for (const place of await this.placesOf(name))
        goals.push({ name, place, lastId: await newestId(place.entryStore) });
    for (const { name, place, lastId } of goals) {
      while (await isBehind(place, lastId)) {
        if (performance.now() >= deadline)
          throw new AuditError(
            'UNAVAILABLE',
            `The processor "${name}" has not caught up in ${timeout} ms. status() may tell why.`,
          );
        await sleep(WAIT_STEP_MS);
      }
    }
  }

  private async changeParked(
    name: string,
    selection: ParkedSelection,
    change: (table: ParkedTable) => Promise<number>,
  ): Promise<number> {
    checkShape('The parked entries', selection, selectionRules, 'INVALID_ARGUMENT');
    let count = 0;
    for (const { dataSource, parked } of await this.placesOf(name))
      if (toList(selection.dataSource ?? dataSource).includes(dataSource)) count += await change(parked);
    return count;
  }

  private async placesOf(name: string): Promise<Place[]> {
    const places = [];
    for (const source of aProcessorName.accepts(name) ? this.registry.stores() : []) {
      const entryStore = source.entryStore!;
      const [table, parked] = [new ProcessorTable(entryStore, name), new ParkedTable(entryStore, name)];
      if (await table.state()) places.push({ dataSource: source.name, entryStore, table, parked });
    }
    if (places.length > 0) return places;
    throw new AuditError(
      'UNKNOWN_PROCESSOR',
      `No processor named ${show(name)} has a position. status() lists those that have.`,
    );
  }
}

async function isBehind({ entryStore, table }: Place, lastId: number): Promise<boolean> {
  if ((await table.state())?.hasDueEntries) return true;
  const stored = await table.load();
  if (!stored) return false;
  const query = committed(entryStore);
  const { position } =
    stored.position.high > lastId ? await anchored(entryStore, query, stored.position) : stored;
  return position.floor < lastId && (await backlogOf(entryStore, query, position, lastId, 1)).count > 0;
}
