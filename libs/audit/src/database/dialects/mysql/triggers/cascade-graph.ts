import type { CatalogTable, ForeignKey } from '../catalog.js';

const CAUSES = ['DELETE', 'UPDATE'] as const;

/** What a foreign key does to the rows that point at a deleted or changed one. */
export interface CascadeStep {
  readonly key: ForeignKey;
  readonly cause: 'DELETE' | 'UPDATE';
  readonly effect: 'delete' | 'clear' | 'copy';
}

/** The steps by which a write to some table can reach one audited table. */
export class CascadeGraph {
  readonly steps: CascadeStep[];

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
  origins(): { table: CatalogTable; cause: CascadeStep['cause']; first: CascadeStep[] }[] {
    const tables = [...new Set(this.steps.map((step) => step.key.parent))];
    return tables.flatMap((table) =>
      CAUSES.flatMap((cause) => {
        const first = this.steps.filter((step) => step.key.parent === table && step.cause === cause);
        return first.length > 0 ? [{ table, cause, first }] : [];
      }),
    );
  }

  after(step: CascadeStep): CascadeStep[] {
    return this.steps.filter((later) => causes(step, later));
  }

  reachableFrom(first: CascadeStep[]): CascadeStep[] {
    const reached = new Set(first);
    for (const step of reached) for (const later of this.after(step)) reached.add(later);
    return [...reached];
  }
}

function stepsOf(key: ForeignKey): CascadeStep[] {
  return CAUSES.flatMap((cause): CascadeStep[] => {
    const rule = cause === 'DELETE' ? key.onDelete : key.onUpdate;
    if (rule === 'SET NULL') return [{ key, cause, effect: 'clear' }];
    return rule === 'CASCADE' ? [{ key, cause, effect: cause === 'DELETE' ? 'delete' : 'copy' }] : [];
  });
}

function causes(step: CascadeStep, later: CascadeStep): boolean {
  if (later.key.parent !== step.key.child) return false;
  if (step.effect === 'delete') return later.cause === 'DELETE';
  const changes = step.key.columns.some(({ child }) =>
    later.key.columns.some(({ parent }) => parent === child),
  );
  return later.cause === 'UPDATE' && changes;
}
