import type { CatalogTable, ForeignKey } from '../catalog.js';

/** What a foreign key does to the rows that point at a deleted or changed one. */
export interface Step {
  readonly key: ForeignKey;
  readonly cause: 'DELETE' | 'UPDATE';
  readonly effect: 'delete' | 'clear' | 'copy';
}

/** The steps by which a write to some table can reach one audited table. */
export class CascadeGraph {
  private readonly steps: Step[];

  constructor(
    keys: readonly ForeignKey[],
    readonly target: CatalogTable,
  ) {
    const all = keys.flatMap(stepsOf);
    const leadThere = new Set(all.filter((step) => step.key.child === target));
    for (const later of leadThere) for (const step of all) if (causes(step, later)) leadThere.add(step);
    this.steps = all.filter((step) => leadThere.has(step));
  }

  /** The writes that can start a cascade, each with its first steps. */
  origins(): { table: CatalogTable; cause: Step['cause']; first: Step[] }[] {
    return [...new Set(this.steps.map((step) => step.key.parent))]
      .flatMap((table) =>
        (['DELETE', 'UPDATE'] as const).map((cause) => ({
          table,
          cause,
          first: this.steps.filter((step) => step.key.parent === table && step.cause === cause),
        })),
      )
      .filter((origin) => origin.first.length > 0);
  }

  after(step: Step): Step[] {
    return this.steps.filter((later) => causes(step, later));
  }

  reachableFrom(first: Step[]): Step[] {
    const reached = new Set(first);
    for (const step of reached) for (const later of this.after(step)) reached.add(later);
    return [...reached];
  }
}

function stepsOf(key: ForeignKey): Step[] {
  const effects = {
    DELETE: { CASCADE: 'delete', 'SET NULL': 'clear' },
    UPDATE: { CASCADE: 'copy', 'SET NULL': 'clear' },
  };
  return (['DELETE', 'UPDATE'] as const).flatMap((cause) => {
    const rule = cause === 'DELETE' ? key.onDelete : key.onUpdate;
    return rule === 'CASCADE' || rule === 'SET NULL'
      ? [{ key, cause, effect: effects[cause][rule] as Step['effect'] }]
      : [];
  });
}

function causes(step: Step, later: Step): boolean {
  if (later.key.parent !== step.key.child) return false;
  if (step.effect === 'delete') return later.cause === 'DELETE';
  const changes = step.key.columns.some(({ child }) =>
    later.key.columns.some(({ parent }) => parent === child),
  );
  return later.cause === 'UPDATE' && changes;
}
