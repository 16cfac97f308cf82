import type { MaybePromise } from '../../context/timing/maybe-promise.js';
import { EntryDecoder } from '../../trail/decoding/entry-decoder.js';
import { isRewrite } from '../../trail/decoding/transformed-values.js';
import type { AuditEntry } from '../../trail/entry.js';
import type { RecordTrail } from './record-trail.js';
import type { StoredEntry } from './stored-entry.js';

/** For each recorded property, the entry that last set it in the record's latest life. A delete sets nothing. */
export async function blameOf(trail: RecordTrail): Promise<Record<string, AuditEntry | null>> {
  const { entity, reader, head } = trail;
  const [last] = await trail.nearest('upTo', head, [trail.lifecycle]);
  const version = last?.action === 'delete' ? last.version - 1 : head;
  const fields = [
    ...entity.tracked.filter(({ path }) => entity.fields.some((own) => own.path === path)),
    ...entity.links,
  ];
  const probes = fields.map((field) => ({
    ...trail.mentioning(field),
    accepts(entry: StoredEntry): boolean {
      const change = trail.lineage.changeIn(field, entry);
      return change !== undefined && !isRewrite(reader.source, field, change);
    },
  }));
  const [birth, ...setters] = await trail.nearest('upTo', version, [trail.lifecycle, ...probes]);
  const decoder = new EntryDecoder([reader.source], reader.manager);
  const decoded = new Map<bigint, MaybePromise<AuditEntry>>();
  const blamed = fields.map(async ({ path }, position) => {
    const entry = setters[position];
    if (!entry || entry.action === 'delete' || entry.version < (birth?.version ?? 0))
      return [path, null] as const;
    // Many fields can share an entry with large values.
    if (!decoded.has(entry.id))
      decoded.set(entry.id, decoder.withChanges(entry.row, Object.fromEntries(entry.changes)));
    return [path, await decoded.get(entry.id)!] as const;
  });
  return Object.fromEntries(await Promise.all(blamed));
}
