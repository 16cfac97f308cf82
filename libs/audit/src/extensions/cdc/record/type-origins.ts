import type { AuditedEntity } from '../../../entities/audited-entity.js';
import type { Gap, Manifest, Period } from '../../../database/schema/manifest.js';
import { censusOf, gapsUnderOtherName, predecessorOf } from '../../../database/schema/renamed-types.js';
import type { TableShape } from '../log/log-source.js';
import { hidesAnything, kinshipOf, withRowsOf, withSecretsOf } from '../tables/table-copies.js';

/** Tells which earlier types a type comes from: by a renamed class, or by a table that was copied or renamed. */
export class TypeOrigins {
  /** Without entities, the types whose tables existed at the last look. */
  existing?: ReadonlySet<string>;
  /** By type, the last manifest under which it was recorded, if that hides anything. */
  private readonly hiding = new Map<string, Manifest>();

  /** `entities` are absent for a follower that has only URLs. */
  constructor(
    private readonly stored: readonly Period[],
    private readonly entities: readonly AuditedEntity[] | undefined,
  ) {
    for (const { type, manifest } of stored) this.note(type, manifest);
  }

  /** Whether a new table must be held against others, for which `existing` should be fresh. */
  get looksForCopies(): boolean {
    return !this.entities && this.hiding.size > 0;
  }

  note(type: string, manifest: Manifest): void {
    if (manifest.table === null) return;
    if (hidesAnything(manifest)) this.hiding.set(type, manifest);
    else this.hiding.delete(type);
  }

  predecessorOf(entity: AuditedEntity, manifest: Manifest): Period | undefined {
    return this.entities && predecessorOf(entity, manifest, censusOf(this.entities, this.stored));
  }

  gapsUnderOtherName(type: string): Gap[] {
    // The follower ends a type's period only after it has begun that of the other name.
    const recorded = this.stored.filter(({ manifest }) => manifest.table !== null);
    return this.entities ? gapsUnderOtherName(type, censusOf(this.entities, recorded)) : [];
  }

  /** Adds to a type's last manifest the secrets of the types that it comes from. */
  inherited(
    type: string,
    shape: TableShape,
    last: Manifest | undefined,
    { isNew, former, isLive }: { isNew: boolean; former?: Period; isLive: (type: string) => boolean },
  ): Manifest | undefined {
    for (const [other, manifest] of this.hiding) {
      // A period that has ended keeps the secret columns, but not the paths into JSON.
      if (other === former?.type || (other === type && !isLive(type)))
        last = withSecretsOf(last, manifest, 'successor', shape, false);
      if (this.entities || other === type) continue;
      const hasVanished = isLive(other) && this.existing?.has(other) === false;
      const kinship = kinshipOf(shape, isNew, { manifest, hasVanished });
      last = kinship
        ? withSecretsOf(last, manifest, kinship, shape, true)
        : withRowsOf(last, manifest, shape);
    }
    return last;
  }
}
