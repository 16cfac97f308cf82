import type { ObjectLiteral } from 'typeorm';
import { AuditError } from '../checks/audit.error.js';
import type { Actor, ActorInput } from '../context/actor.js';
import { type AuditDetails, withDetails } from '../context/details.js';
import { actorOf, currentScope, runInScope } from '../context/scope.js';
import { loadActors } from './actor-loader.js';
import type { AuditRegistry } from './audit-registry.js';
import { EntryReader } from './entry-reader.js';
import type { AuditEntry, AuditPage } from './entry.js';
import type { AuditCriteria, AuditFilter, AuditType, ReadOptions, RecordId } from './filter.js';

/** Reads the trail, and says who is writing and why. */
export class AuditService {
  private readonly reader: EntryReader;

  /** @internal */
  constructor(private readonly registry: AuditRegistry) {
    this.reader = new EntryReader(registry);
  }

  /**
   * A page of one record's entries, newest first.
   *
   * @example
   * const { items, next } = await audit.history(Article, 7, { field: 'title' });
   */
  async history(
    type: AuditType,
    id: RecordId,
    filter: Omit<AuditFilter, 'type' | 'id'> = {},
  ): Promise<AuditPage> {
    // To `find`, a missing part means "any", which here would show other records' entries.
    if (type == null || id == null) {
      throw new AuditError(
        'INVALID_FILTER',
        `history() was given no "${type == null ? 'type' : 'id'}". To search across records, use find().`,
      );
    }
    return this.reader.page({ ...filter, type, id });
  }

  /**
   * All entries of up to 1,000 records in one query: a map from record id to entries, newest first.
   *
   * @example
   * const latest = (await audit.histories(Article, [7, 8])).get('7')?.[0];
   */
  histories(
    type: AuditType,
    ids: readonly RecordId[],
    options: ReadOptions = {},
  ): Promise<Map<string, AuditEntry[]>> {
    return this.reader.histories(type, ids, options);
  }

  /**
   * A page of entries, newest first.
   *
   * @example
   * await audit.find({ actor: user, action: 'delete', since: '2026-12-01' });
   */
  find(filter: AuditFilter = {}): Promise<AuditPage> {
    return this.reader.page(filter);
  }

  /**
   * Every matching entry, oldest first, read in batches.
   *
   * @example
   * for await (const entry of audit.stream({ tenant: 'acme' })) console.log(entry.action);
   */
  stream(filter: AuditCriteria & ReadOptions = {}): AsyncIterable<AuditEntry> {
    return this.reader.stream(filter);
  }

  /**
   * The entities of the entries' actors, by `Type:id`, in one query per type. Includes soft-deleted ones.
   *
   * @example
   * const name = (await audit.actors<User>(items)).get('User:12')?.name;
   */
  actors<Entity extends ObjectLiteral = Record<string, unknown>>(
    entries: readonly Pick<AuditEntry, 'actor'>[],
    options: ReadOptions = {},
  ): Promise<Map<string, Entity>> {
    const actors = entries.flatMap((entry) => entry.actor ?? []);
    return loadActors(actors, this.registry, options.manager) as Promise<Map<string, Entity>>;
  }

  /**
   * Runs `work` as this actor. `null` is nobody, and so the `systemActor` if there is one.
   *
   * @example
   * await audit.as({ type: 'Job', id: 'import' }, () => articles.save(rows));
   */
  as<Result>(actor: ActorInput | null, work: () => Result): Result {
    return runInScope(
      { ...currentScope(), actor: actor === null ? undefined : this.registry.actors.resolve(actor) },
      work,
    );
  }

  /**
   * Adds a reason, meta or a request id to the entries of `work`. Reason and meta may take 16 KiB together.
   *
   * @example
   * await audit.with({ reason: 'Typo' }, () => articles.update(7, { title }));
   */
  with<Result>(details: AuditDetails, work: () => Result): Result {
    return runInScope(withDetails(currentScope(), details), work);
  }

  /**
   * Runs `work` without entries. Stamps are still set.
   *
   * @example
   * await audit.without(() => articles.clear());
   */
  without<Result>(work: () => Result): Result {
    return runInScope({ ...currentScope(), unrecorded: true }, work);
  }

  /** The actor that a write would have now. */
  get actor(): Actor | null {
    return actorOf(currentScope(), this.registry.systemActor);
  }
}
