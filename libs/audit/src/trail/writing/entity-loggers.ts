import type { DataSource, EntityMetadata, ObjectLiteral } from 'typeorm';
import { AsyncLocalStorage } from 'node:async_hooks';
import { type Builder, entityOf, stateOf } from '../../adapters/typeorm/query-builder.js';
import { checkShape, toList } from '../../errors/shape.js';
import type { Actor } from '../../context/actor.js';
import { checkDetailSize, detailRules, overridden } from '../../context/details.js';
import {
  changed,
  currentScope,
  runInScope,
  type Scope,
  type ShapedDetails,
  trackingOf,
} from '../../context/scope.js';
import { toStorableJson, toStorableText } from '../../context/storable-text.js';
import { cannotWrite } from '../../database/dialects/sql/statement-kind.js';
import { addHooks } from '../../adapters/typeorm/hooks.js';
import type { AuditLogger, AuditLoggerEvent } from '../../entities/audit-logger.js';
import type { AuditedEntity } from '../../entities/audited-entity.js';

type Write = Pick<AuditLoggerEvent, 'operation' | 'values'>;
export type LoggerOf = (entity: AuditedEntity) => Promise<AuditLogger>;

/** The query builder whose statement is about to be sent, or a logger that is running. */
const origin = new AsyncLocalStorage<(Write & { metadata: EntityMetadata }) | 'logger'>();

const OPERATIONS: Partial<Record<string, string>> = { 'soft-delete': 'softDelete' };

/** Asks entities' loggers before each statement that may write their entries, and sends the answers with it. */
export class EntityLoggers {
  private readonly watched: { entity: AuditedEntity; tables: RegExp }[];

  constructor(
    entities: readonly AuditedEntity[],
    private readonly loggerOf: LoggerOf,
    private readonly actor: () => Actor | null,
  ) {
    this.watched = entities
      .filter((entity) => entity.logger)
      .map((entity) => ({ entity, tables: mentionOf(entity) }));
  }

  watch(dataSource: DataSource): void {
    if (this.watched.length === 0) return;
    addHooks(dataSource, 'loggers', {
      insert: noteOrigin,
      update: noteOrigin,
      softDelete: noteOrigin,
      delete: noteOrigin,
      query: (_runner, proceed, args) => {
        const [sql, scope, source] = [String(args[0]), currentScope(), origin.getStore()];
        if (source === 'logger' || scope.shaped || cannotWrite(sql)) return proceed(...args);
        const asked = this.watched.filter(({ tables }) => tables.test(sql));
        if (asked.length === 0) return proceed(...args);
        const answers = asked
          .filter(({ entity }) => trackingOf(scope, entity.type) !== 'off')
          .map(async ({ entity }) => {
            const statement =
              source?.metadata.tablePath === entity.metadata.tablePath ? source : { values: [] };
            return [entity.type, await this.ask(entity, statement, scope)] as const;
          });
        return Promise.all(answers).then((shaped) =>
          runInScope(changed(scope, { shaped: new Map(shaped) }), () => proceed(...args)),
        );
      },
    });
  }

  async ask(entity: AuditedEntity, { operation, values }: Write, scope: Scope): Promise<ShapedDetails> {
    const logger = await this.loggerOf(entity);
    const meta = JSON.parse(scope.meta ?? '{}') as Record<string, unknown>;
    const event = {
      type: entity.type,
      operation,
      values,
      actor: this.actor(),
      reason: scope.reason ?? null,
      meta,
    };
    const answer = (await origin.run('logger', () => logger.describe(event))) ?? {};
    const subject = `The result of ${entity.logger?.name}.describe`;
    checkShape(subject, answer, { reason: detailRules.reason, meta: detailRules.meta }, 'INVALID_ARGUMENT');
    const { undoes } = scope;
    const shaped = {
      reason: overridden(scope.reason, answer.reason, toStorableText),
      meta: overridden(
        scope.meta,
        undoes && answer.meta !== undefined ? { ...answer.meta, undoes } : answer.meta,
        toStorableJson,
      ),
    };
    // A logger may pass on both the request's meta and that of `with`, each of which had its own limit.
    checkDetailSize(subject, [shaped.reason, shaped.meta], 2);
    return shaped;
  }
}

function noteOrigin(builder: Builder, proceed: () => unknown): unknown {
  const [metadata, { queryType, valuesSet, whereEntities }] = [entityOf(builder), stateOf(builder)];
  if (!metadata || origin.getStore() === 'logger') return proceed();
  const values = valuesSet
    ? toList<ObjectLiteral>(valuesSet).map((row) => ({ ...whereEntities[0], ...row }))
    : whereEntities;
  return origin.run({ metadata, operation: OPERATIONS[queryType] ?? queryType, values }, proceed);
}

/** Matches SQL that names the entity's table or a recorded join table, or one from which a cascade leads to it. */
function mentionOf({ metadata, links }: AuditedEntity): RegExp {
  const reached = new Set([metadata, ...links.map(({ junction }) => junction)]);
  const cascades = (rule: string | undefined): boolean =>
    rule !== undefined && !['NO ACTION', 'RESTRICT'].includes(rule);
  for (const { foreignKeys } of reached) {
    for (const key of foreignKeys)
      if (cascades(key.onDelete) || cascades(key.onUpdate)) reached.add(key.referencedEntityMetadata);
  }
  const names = [...reached].map(({ tableName }) => tableName.replace(/[^\p{L}\d_]/gu, '.'));
  return new RegExp(`(?<![\\p{L}\\d_])(?:${names.join('|')})(?![\\p{L}\\d_])`, 'iu');
}
